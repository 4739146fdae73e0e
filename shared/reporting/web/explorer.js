// The part of a report in which a reader chooses rows of results.csv. Its tables are packed by packing.py.
"use strict";

const $ = id => document.getElementById(id);
const KEYS = ["geo", "gas", "activity"], ESTIMATES = ["extrapolated", "nowcast", "estimated"];
const ARRAYS = { "<u2": Uint16Array, "<u4": Uint32Array, "<f4": Float32Array, "<f8": Float64Array };

async function unpacked(id) {
  const text = atob($(id).textContent), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

class Table {
  constructor({ height, columns }, buffer) {
    this.height = height;
    this.columns = Object.fromEntries(columns.map(own => [own.name, {
      ...own, cells: own.type && new ARRAYS[own.type](buffer, own.start, height),
    }]));
  }

  // `wanted` gives, by column, a test of its text.
  rows(wanted) {
    const tests = Object.entries(wanted).filter(([name]) => name in this.columns)
      .map(([name, test]) => [this.columns[name].cells, this.columns[name].labels.map(test)]);
    const found = [];
    for (let at = 0; at < this.height; at++) {
      if (tests.every(([cells, passes]) => passes[cells ? cells[at] : 0])) found.push(this.row(at));
    }
    return found;
  }

  row(at) {
    return Object.fromEntries(Object.values(this.columns).map(({ name, labels, cells, type }) => {
      const cell = cells ? cells[at] : 0;
      if (labels) return [name, labels[cell]];
      return [name, Number.isNaN(cell) ? null : type === "<f4" ? Number(cell.toPrecision(7)) : cell];
    }));
  }

  // The texts of a column among the rows that have the `fixed` ones.
  texts(name, fixed) {
    const { cells, labels } = this.columns[name], seen = new Set();
    const tests = Object.entries(fixed).map(([key, text]) => [this.columns[key].cells, this.columns[key].labels.indexOf(text)]);
    for (let at = 0; at < this.height; at++) {
      if (tests.every(([own, code]) => !own || own[at] === code)) seen.add(cells ? cells[at] : 0);
    }
    return [...seen].map(code => labels[code]);
  }
}

function element(tag, text, className) {
  return Object.assign(document.createElement(tag), { textContent: text ?? "", className: className ?? "" });
}

function inYears(period) {
  const [year, part] = period.split("-");
  return Number(year) + (!part ? 0 : part[0] === "Q" ? (part[1] - 1) / 4 : (part - 1) / 12);
}

const frequency = period => period.length === 4 ? "years" : period.includes("Q") ? "quarters" : "months";
const inMt = value => known(value) ? value / 1e3 : null;

class Explorer {
  constructor(page, buffer) {
    Object.assign(this, page, { table: new Table(page.table, buffer), history: page.history && new Table(page.history, buffer) });
    for (const key of KEYS) this.names[key] = new Map(this.names[key]);
    for (const own of this.breakdowns) {
      own.rows = new Table(own.rows, buffer);
      own.figure = $("breakdowns").appendChild(element("figure"));
      own.figure.append(element("h3"), element("div", "", "chart"), element("figcaption", own.caption));
    }
    $("choice").addEventListener("change", ({ target }) => this.choose({ [target.name]: target.value }));
    $("save-rows").addEventListener("click", () => this.saveRows());
    $("save-chart").addEventListener("click", () => saveChart($("explorer").querySelector("figure:not([hidden]) .chart")));
    addEventListener("hashchange", () => location.hash.includes("=") && this.follow());
    $("explorer").hidden = false;
    this.follow();
  }

  follow() {
    this.asked = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
    this.show();
    if (location.hash.includes("=")) $("explorer").scrollIntoView();
  }

  choose(change) {
    this.asked = { ...this.choice, from: this.asked.from, to: this.asked.to, ...change };
    this.show();
    const kept = Object.entries({ ...this.choice, from: this.asked.from, to: this.asked.to }).filter(([, text]) => text);
    history.replaceState(null, "", `#${new URLSearchParams(kept)}`);
  }

  name(key, code) {
    return this.names[key]?.get(code) ?? code;
  }

  // Fills a list, and gives what was asked for if it is there.
  offer(key, codes, otherwise) {
    const chosen = [this.asked[key], this.lead[key], otherwise].find(code => codes.includes(code)) ?? codes[0];
    const label = code => key === "activity" && /^[A-U\d]([\d._-]|$)/.test(code) && this.name(key, code) !== code
      ? `${this.name(key, code)} (${code})` : this.name(key, code);
    $(key).replaceChildren(...codes.map(code => new Option(label(code), code, false, code === chosen)));
    $(key).parentElement.hidden = codes.length < 2;
    return chosen;
  }

  show() {
    const choice = this.choice = {};
    $("explorer").classList.toggle("chosen", "geo" in this.asked);
    for (const key of KEYS) {
      const there = this.table.texts(key, choice);
      choice[key] = this.offer(key, [...this.names[key].keys()].filter(code => there.includes(code)));
    }
    const cell = Object.fromEntries(KEYS.map(key => [key, code => code === choice[key]]));
    const inOrder = rows => rows.sort((first, second) => first.period < second.period ? -1 : 1);
    const all = inOrder(this.table.rows(cell)), earlier = inOrder(this.history?.rows(cell) ?? []).filter(row => row.period < all[0].period);
    choice.by = this.offer("by", [...new Set(all.map(row => frequency(row.period)))], "years");
    const periods = [...earlier, ...all].map(row => row.period).filter(period => frequency(period) === choice.by);
    const from = this.offer("from", periods), to = this.offer("to", periods.filter(period => period >= from), periods.at(-1));
    const inSpan = row => periods.includes(row.period) && row.period >= from && row.period <= to;
    this.shown = all.filter(inSpan);
    this.subject = KEYS.map(key => this.name(key, choice[key])).join(", ");
    this.drawSeries([...earlier.filter(inSpan), ...this.shown]);
    this.listRows();
    this.breakdowns.forEach(own => this.drawBreakdown(own, to));
    $("save-chart").hidden = !$("explorer").querySelector("figure:not([hidden])");
    const words = { ...choice, period: to };
    $("command").hidden = !this.command || Boolean(this.sums.geo[choice.geo]);
    $("command").lastChild.textContent = this.command.replace(/\{(\w+)\}/g, (_, key) => words[key]);
  }

  drawSeries(rows) {
    $("subject").textContent = this.subject;
    $("series").parentElement.hidden = rows.length < 2;
    $("series").chart = null;
    if (rows.length < 2) return;
    const hover = row => [
      `${plain(row.period)}: <b>${number(row.value)}</b> thousand tonnes, ${plain(row.status.replace("_", "-"))}`,
      known(row.lower) && `90 % interval ${number(row.lower)} to ${number(row.upper)}`,
      row.filled_share > 0 && `${number(100 * row.filled_share)} % rests on filled or borrowed data`,
    ].filter(Boolean).join("<br>");
    const line = (label, own, uncertain) => {
      const [lower, upper] = ["lower", "upper"].map(end => own.map(row => inMt(row[end] ?? row.value)));
      return { label, x: own.map(row => inYears(row.period)), y: own.map(row => inMt(row.value)), lower, upper, uncertain, hover: own.map(hover) };
    };
    const firm = rows.findLastIndex(row => !ESTIMATES.includes(row.status)) + 1;
    const series = [
      firm > 0 && line("Reported, or made from reported figures", rows.slice(0, firm), false),
      firm < rows.length && line("Estimated", rows.slice(Math.max(firm - 1, 0)), true),
    ].filter(Boolean);
    draw($("series"), { title: this.subject, unit: this.unit, series, categories: [], x_label: "", from_zero: true });
  }

  listRows() {
    const columns = { value: "Thousand tonnes", lower: "Lower", upper: "Upper", filled_share: "Filled, %" };
    const names = Object.keys(columns).filter(name => this.shown.some(row => known(row[name])));
    const line = (tag, first, figures, last) => {
      const row = element("tr");
      row.append(element(tag, first), ...figures.map(text => element(tag, text, "figure")), element(tag, last));
      return row;
    };
    const figure = (row, name) => name === "filled_share" && known(row[name]) ? Math.round(100 * row[name]) : number(row[name]);
    $("rows").firstElementChild.replaceChildren(
      line("th", "Period", names.map(name => columns[name]), "Status"),
      ...[...this.shown].reverse().map(row => line("td", row.period, names.map(name => figure(row, name)), row.status)),
    );
  }

  drawBreakdown(own, to) {
    const within = key => code => code === this.choice[key] || (own.summed && this.sums[key][this.choice[key]]?.includes(code));
    const rows = own.rows.rows({ ...Object.fromEntries(KEYS.map(key => [key, within(key)])), period: period => period <= to });
    const period = rows.reduce((last, row) => row.period > last ? row.period : last, ""), sums = new Map();
    for (const row of rows) if (row.period === period) sums.set(row.part, (sums.get(row.part) ?? 0) + row.value);
    const parts = [...sums].filter(([, value]) => value).sort((first, second) => Math.abs(second[1]) - Math.abs(first[1]));
    const total = among => among.reduce((sum, [, value]) => sum + value, 0), rest = parts.splice(parts.length > 11 ? 10 : 11);
    if (rest.length) parts.push(["All else", total(rest)]);
    if (own.waterfall && parts.length) parts.push(["The whole change", total(parts)]);
    const [heading, place] = own.figure.children;
    own.figure.hidden = !parts.length;
    place.chart = null;
    if (!parts.length) return;
    heading.textContent = `${this.name("geo", this.choice.geo)}, ${period}: ${own.title}`;
    const series = [{ label: "", x: parts.map((_, at) => at), y: parts.map(([, value]) => inMt(value)) }];
    const categories = parts.map(([name]) => name);
    draw(place, { title: heading.textContent, unit: this.unit, series, categories, bars: true, stacked: true, waterfall: own.waterfall });
  }

  // As in results.csv, text that a spreadsheet would run as a formula gets an apostrophe before it.
  saveRows() {
    const text = cell => cell.replace(/^([=@\t\r]|[-+].*[^\d.])/, "'$1").replace(/^[^]*[",\r\n][^]*$/, own => `"${own.replaceAll('"', '""')}"`);
    const lines = [Object.keys(this.table.columns), ...this.shown.map(Object.values)];
    const content = lines.map(cells => `${cells.map(cell => typeof cell === "string" ? text(cell) : cell ?? "").join(",")}\n`);
    const href = URL.createObjectURL(new Blob(content, { type: "text/csv" }));
    Object.assign(element("a"), { href, download: `${KEYS.map(key => this.choice[key]).join("_")}.csv` }).click();
  }
}

(async () => {
  const [buffer, library] = await Promise.all([unpacked("tables"), $("library") && unpacked("library")]);
  if (library) document.head.append(element("script", new TextDecoder().decode(library)));
  const page = JSON.parse($("page").textContent), explorer = page.table && new Explorer(page, buffer);
  await drawAll(page.charts, cell => {
    explorer?.choose(cell);
    $("explorer").scrollIntoView();
  });
  document.body.dataset.drawn = "all";
})();
