// Draws the charts of shared/reporting/page.py with Plotly.
"use strict";

// Okabe and Ito's colours, which colour-blind readers can tell apart, and two greys.
const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555", "#BBBBBB"];
const ESTIMATE = 5, GREY = "#555555", PAPER_WIDTH = 660;
const HEAT = [[0, "#ffffd4"], [0.35, "#fec44f"], [0.7, "#d95f0e"], [1, "#662506"]];

// Plotly reads tags in its labels, and users' text is to stay text.
const plain = text => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;").replace(/\n/g, " ");
const colour = place => COLOURS[place % COLOURS.length];
const known = value => value !== null && value !== undefined && !Number.isNaN(value);
const formats = [{ maximumSignificantDigits: 2 }, { maximumFractionDigits: 2 }, { maximumFractionDigits: 1, minimumFractionDigits: 1 }]
  .map(digits => new Intl.NumberFormat("en-GB", digits));
const number = value => known(value) ? formats[(Math.abs(value) >= 1) + (Math.abs(value) >= 100)].format(value) : ":";

function band(x, lower, upper, shade) {
  const outline = { x: [...x, ...[...x].reverse()], y: [...upper, ...[...lower].reverse()] };
  return { ...outline, fill: "toself", fillcolor: shade + "2e", mode: "none", hoverinfo: "skip", showlegend: false };
}

function lines(chart) {
  let next = 0;
  const inQuarters = chart.series.some(line => line.x.some(x => x % 1)) && !chart.x_label;
  const named = x => chart.categories[x] ?? (chart.parity ? number(x) : inQuarters ? `${Math.floor(x)}-Q${(x % 1) * 4 + 1}` : x);
  const traces = chart.series.flatMap(line => {
    const shade = colour(line.colour ?? (line.uncertain ? ESTIMATE : next++));
    const bounds = at => line.lower[at] < line.upper[at] ? ` (${number(line.lower[at])} to ${number(line.upper[at])})` : "";
    const trace = {
      x: line.x, y: line.y, name: plain(line.label), showlegend: Boolean(line.label),
      mode: line.points ? "markers" : line.x.length < 100 ? "lines+markers" : "lines",
      line: { color: shade, width: line.x.length < 300 ? 2 : 1, dash: line.uncertain ? "dash" : "solid" },
      marker: { color: shade, size: line.points && line.x.length < 60 ? 9 : 4 },
      hoverinfo: line.label ? "text" : "skip",
      hovertext: line.hover ?? line.x.map((x, at) => `${plain(named(x))}: ${number(line.y[at])}${bounds(at)}`),
    };
    if (!line.lower.length) return [trace];
    if (!line.points) return [band(line.x, line.lower, line.upper, shade), trace];
    const [array, arrayminus] = [line.upper, line.lower].map(ends => ends.map((end, at) => Math.abs(end - line.y[at])));
    return [{ ...trace, error_y: { array, arrayminus, color: shade } }];
  });
  const xs = chart.series.flatMap(line => line.x), span = Math.max(...xs) - Math.min(...xs);
  const layout = {
    xaxis: { title: { text: plain(chart.x_label) }, showgrid: false, tickformat: "d", dtick: span <= 7 ? 1 : undefined },
    yaxis: { rangemode: chart.from_zero ? "tozero" : "normal", tickformat: ",~r" },
  };
  if (chart.parity) {
    const ends = [Math.min(...xs), Math.max(...xs)], axis = { type: "log", dtick: 1, tickformat: ",~r" };
    traces.push({ x: ends, y: ends, mode: "lines", line: { color: GREY, width: 1 }, hoverinfo: "skip", showlegend: false });
    Object.assign(layout.xaxis, axis);
    Object.assign(layout.yaxis, axis);
  }
  return { traces, layout };
}

// Names go down the side, where they have room, and periods along the bottom.
const liesFlat = chart => chart.bars && !chart.categories.every(name => /^\d{4}/.test(name));

function bars(chart) {
  const flat = liesFlat(chart), [along, size] = flat ? ["y", "x"] : ["x", "y"];
  const traces = chart.series.map((layer, at) => ({
    type: "bar", orientation: flat ? "h" : "v", [along]: layer.x, [size]: layer.y,
    name: plain(layer.label), showlegend: chart.series.length > 1, marker: { color: colour(layer.colour ?? at) },
    hoverinfo: "text",
    hovertext: layer.x.map((x, i) => `${plain([chart.categories[x], layer.label].filter(Boolean).join(", "))}: ${number(layer.y[i])}`),
  }));
  if (chart.waterfall) {
    const [trace] = traces, values = chart.series[0].y, marker = place => ({ marker: { color: colour(place) } });
    delete trace.marker;
    Object.assign(trace, {
      type: "waterfall", measure: values.map((_, at) => at === values.length - 1 ? "total" : "relative"),
      increasing: marker(ESTIMATE), decreasing: marker(0), totals: marker(7), connector: { line: { color: "#bbb", width: 1 } },
    });
  }
  const labels = chart.categories.map((name, at) => {
    const value = chart.series[0].y[at];
    return plain(name) + (chart.waterfall ? `  <b>${value > 0 ? "+" : ""}${number(value)}</b>` : "");
  });
  const names = { tickvals: labels.map((_, at) => at), ticktext: labels, showgrid: false, zeroline: false };
  const layout = {
    barmode: chart.stacked ? "relative" : "group",
    [`${along}axis`]: flat ? { ...names, range: [labels.length - 0.5, -0.5], ticklabelstandoff: 4 } : names,
    [`${size}axis`]: { tickformat: ",~r", nticks: 6 },
  };
  return { traces, layout };
}

function heatmap(chart) {
  const count = chart.classes.length, [left, right, bottom, top] = chart.extent;
  const scaled = value => !known(value) ? null : !chart.logarithmic ? value : value > 0 ? Math.log10(value) : null;
  const trace = { type: "heatmap", z: chart.values.map(row => row.map(scaled)), colorscale: HEAT, hoverongaps: false };
  trace.colorbar = { thickness: 10, outlinewidth: 0, len: Math.min(1, 300 / heightOf(chart)) };
  if (chart.logarithmic) {
    const tickvals = Array.from({ length: 25 }, (_, at) => at - 12);
    Object.assign(trace.colorbar, { tickvals, ticktext: tickvals.map(power => number(10 ** power)) });
  }
  const traces = [trace], axis = { showgrid: false, zeroline: false };
  if (chart.extent.length) {
    const dx = (right - left) / chart.values[0].length, dy = (bottom - top) / chart.values.length;
    Object.assign(trace, { x0: left + dx / 2, dx, y0: top + dy / 2, dy, customdata: chart.values });
    trace.hovertemplate = "%{customdata:,.3~r}<extra></extra>";
    const [x, y] = [0, 1].map(at => chart.outlines.flatMap(ring => [...ring[at], null]));
    traces.push({ x, y, mode: "lines", line: { color: GREY, width: 0.5 }, hoverinfo: "skip", showlegend: false });
    const xaxis = { visible: false, range: [left, right] }, yaxis = { visible: false, range: [bottom, top], scaleanchor: "x" };
    return { traces, layout: { xaxis, yaxis } };
  }
  const said = value => count ? plain(chart.classes[value]) : number(value);
  trace.hoverinfo = "text";
  trace.hovertext = chart.values.map((row, r) => row.map((value, c) => `${plain(chart.rows[r])}, ${plain(chart.columns[c])}: ${said(value)}`));
  if (count) {
    const colorscale = chart.classes.flatMap((_, at) => [[at / count, colour(at)], [(at + 1) / count, colour(at)]]);
    Object.assign(trace, { colorscale, zmin: -0.5, zmax: count - 0.5, showscale: false, xgap: 1, ygap: 1 });
    traces.push(...chart.classes.map((name, at) => ({ type: "bar", x: [null], y: [null], name: plain(name), marker: { color: colour(at) } })));
  }
  const ticks = names => ({ ...axis, tickvals: names.map((_, at) => at), ticktext: names.map(plain), tickfont: { size: 9 } });
  const xaxis = { ...ticks(chart.columns), range: [-0.5, chart.columns.length - 0.5], tickangle: isWide(chart) ? -90 : 0 };
  return { traces, layout: { xaxis, yaxis: { ...ticks(chart.rows), range: [chart.rows.length - 0.5, -0.5] } } };
}

const isWide = chart => Boolean(chart.columns?.some(name => name.length > 2));

function heightOf(chart) {
  if (chart.values) return chart.extent.length ? 460 : 60 + 11 * Math.max(chart.rows.length, 12) + 110 * isWide(chart);
  const perBar = chart.stacked ? 20 : 12 * chart.series.length;
  return liesFlat(chart) ? 70 + perBar * chart.categories.length + 20 * Math.floor(chart.series.length / 2) : 320 + 12 * chart.series.length;
}

function draw(element, chart, width = element.clientWidth) {
  const { traces, layout } = chart.values ? heatmap(chart) : chart.bars ? bars(chart) : lines(chart);
  for (const axis of [layout.xaxis, layout.yaxis]) Object.assign(axis, { automargin: true, fixedrange: true, gridcolor: "#e4e4e4" });
  const level = y => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: GREY, width: 1, dash: "dot" } });
  Object.assign(layout, {
    width, height: heightOf(chart), margin: { l: 4, r: 12, t: 30, b: 8 }, shapes: (chart.levels ?? []).map(level),
    font: { family: "system-ui, sans-serif", size: width < 500 ? 11 : 12, color: "#1b1b1b" },
    title: { text: plain(chart.unit), x: 0, xref: "container", font: { size: 12, color: GREY } },
    legend: { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", traceorder: "normal", maxheight: 200 },
    hovermode: "closest", dragmode: false, paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
  });
  element.chart = chart;
  const save = { name: "Save this chart", icon: Plotly.Icons.camera, click: saveChart };
  return Plotly.react(element, traces, layout, { displaylogo: false, modeBarButtons: [[save]] });
}

// A saved picture has its title and a white ground, since it leaves the page behind.
function saveChart(element) {
  const { title, unit } = element.chart, { height } = element.layout;
  const layout = { ...element.layout, paper_bgcolor: "white", margin: { l: 20, r: 20, t: 70, b: 20 } };
  layout.title = { text: `<b>${plain(title)}</b><br>${plain(unit)}`, x: 0.02, font: { size: 14 } };
  const filename = title.replace(/[^\p{L}\p{N}]+/gu, "-");
  return Plotly.downloadImage({ data: element.data, layout }, { format: "png", width: 800, height: height + 60, scale: 2, filename });
}

// One at a time, so that the page answers meanwhile. A printed page needs them all at once, at the paper's width.
async function drawAll(charts, onCell) {
  const places = [...document.querySelectorAll(".chart[data-at]")];
  places.forEach((element, at) => {
    element.chart = charts[at];
    element.style.minHeight = `${heightOf(charts[at])}px`;
    element.classList.toggle("wide", isWide(charts[at]));
  });
  const again = width => document.querySelectorAll(".chart").forEach(own => own.chart && draw(own, own.chart, width));
  let drawnAt = innerWidth;
  addEventListener("beforeprint", () => again(PAPER_WIDTH));
  addEventListener("afterprint", () => again());
  addEventListener("resize", () => drawnAt !== innerWidth && !matchMedia("print").matches && (drawnAt = innerWidth, again()));
  for (const element of places) {
    await new Promise(resolve => setTimeout(resolve));
    const { geos, activities } = element.chart;
    await draw(element, element.chart);
    if (geos?.length) element.on("plotly_click", ({ points: [{ x, y }] }) => onCell({ geo: geos[x], activity: activities[y] }));
  }
}
