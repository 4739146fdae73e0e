"""A page and its result as the text of the report."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import polars as pl

from shared.model.activities import INDUSTRIES, NODES, ROOT
from shared.model.gases import PARTS
from shared.model.geo import EU, MEMBERS, WORLD, is_group
from shared.model.result import CONF_STATUS, Option, Result
from shared.reporting.checks import KIND_TITLES, leading, note_groups
from shared.reporting.names import activity_name, area_name, gas_name
from shared.reporting.page import MT, Chart, Heatmap, Page, gases_named
from shared.reporting.quarters import leading_area
from shared.reporting.web.packing import EXACT_ROWS, Tables
from shared.version import VERSION

_CHECKS_SHOWN = 3
_NOT_PUBLIC = "Not for publication. Some of these figures rest on confidential inputs."


def render(page: Page, result: Result, rows: pl.DataFrame, checks: pl.DataFrame) -> bytes:
    """`rows` are those of results.csv."""
    unit = ", synthetic data" * result.synthetic
    charts = [replace(chart, unit=chart.unit + unit) for chart in page.charts if _shows_something(chart)]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    text = environment.from_string(_asset("report.html.j2")).render(
        page=page,
        charts=charts,
        style=_asset("report.css"),
        synthetic=result.synthetic,
        banner=_NOT_PUBLIC * (CONF_STATUS in rows and rows[CONF_STATUS].count() > 0),
        checks=[text for _, text in leading(checks, _CHECKS_SHOWN)],
        is_rounded=rows.height > EXACT_ROWS,
        groups=note_groups(result.notes),
        kinds=KIND_TITLES,
        options={name: _option_text(value) for name, value in result.options.items() if value is not None},
        sources=result._sources,
        command=result._command,
        version=VERSION,
    )
    tables = Tables()
    content = {"charts": charts, "unit": MT + unit, **_explorer(page, rows, tables)}
    # With every < escaped, no text can end the script.
    data = json.dumps(content, default=_fields, separators=(",", ":")).replace("<", "\\u003c")
    scripts = "".join(f"<script>{_asset(name)}</script>\n" for name in ("charts.js", "explorer.js"))
    text += f'<script type="application/json" id="page">{data}</script>\n'
    return b"".join([text.encode(errors="backslashreplace"), *tables.scripts(), f"{scripts}</body></html>\n".encode()])


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _fields(part: object) -> dict[str, Any]:
    """Those of a chart or a series, with null for NaN. A map's figures are cut to four digits."""
    fields = dict(vars(part))
    for name in {"y", "lower", "upper"} & set(fields):
        fields[name] = [value if value is not None and abs(value) < np.inf else None for value in fields[name]]
    if isinstance(part, Heatmap):
        fields["values"] = [[float(f"{own:.4g}") if abs(own) < np.inf else None for own in row] for row in part.values]
        fields["outlines"] = [[[float(f"{own:.6g}") for own in axis] for axis in ring] for ring in part.outlines]
    return fields


def _shows_something(chart: Chart | Heatmap) -> bool:
    """Not if it is empty, all zero, or all of one class."""
    if isinstance(chart, Heatmap):
        values = np.array(chart.values, dtype=float)
        return len(np.unique(values[np.isfinite(values)])) > bool(chart.classes)
    values = np.array([value for series in chart.series for value in series.y], dtype=float)
    return bool(np.nan_to_num(values).any())


def _explorer(page: Page, rows: pl.DataFrame, tables: Tables) -> dict[str, object]:
    """The names are in the order of their lists."""
    if rows.height < 2:
        return {}
    geos, gases, activities = (rows[key].unique(maintain_order=True).to_list() for key in ("geo", "gas", "activity"))
    basis = rows["basis"][0]
    areas = {geo: area_name(geo) for geo in geos}
    activities.sort(key=lambda code: (code not in (ROOT, "TOTAL"), code != ROOT, code.startswith("HH"), code))
    total = gases_named(gases).removesuffix(" alone")
    names = {
        "geo": dict(sorted(areas.items(), key=lambda pair: (not is_group(pair[0]), pair[1]))),
        "gas": {
            gas: f"Total of {total}" if gas == "GHG" else gas_name(gas)
            for gas in sorted(gases, key=lambda gas: gas != "GHG")
        },
        "activity": {code: page.names.get(code) or activity_name(code, basis) for code in activities},
    }
    sums = {
        "geo": {EU: MEMBERS, WORLD: [geo for geo in geos if not is_group(geo)]},
        "gas": PARTS,
        "activity": {"TOTAL": INDUSTRIES, ROOT: NODES},
    }
    return {
        "table": tables.add(rows),
        "history": None if page.history is None else tables.add(page.history),
        "breakdowns": [{**vars(own), "rows": tables.add(own.rows)} for own in page.breakdowns if own.rows.height],
        "names": {key: list(own.items()) for key, own in names.items()},
        "sums": sums,
        "lead": {"geo": page.lead or leading_area(rows)},
        "command": page.command,
    }


def _option_text(value: Option) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
