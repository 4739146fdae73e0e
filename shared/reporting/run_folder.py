"""From a result to its run folder and a few lines on the terminal."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path

import polars as pl

from shared.model.result import FORMAT_VERSION, Result
from shared.reporting import terminal
from shared.reporting._charts import chart_drawer
from shared.reporting._html import render
from shared.reporting.folder import Content, check_destination, replace_folder
from shared.reporting.page import Page

Attachments = Mapping[str, Callable[[Result], Content]]


def write_run(
    out: Path, compute: Callable[[], Result], describe: Callable[[Result], Page], attachments: Attachments | None
) -> None:
    """Compute the result, write its folder all or nothing, and print the headline."""
    check_destination(out)
    with chart_drawer() as draw, terminal.progress_shown():
        result = compute()
        page = describe(result)
        mark = ", synthetic data" if result.synthetic else ""
        pictures = draw([replace(chart, unit=chart.unit + mark) for chart in page.charts])
        tables = {"results": result.table, **result.details}
        files: dict[str, Content] = {f"{name}.csv": _csv(table, result) for name, table in tables.items()}
        files |= {name: make(result) for name, make in (attachments or {}).items()}
        files["report.html"] = render(page, pictures.result(), result).encode()
        files["run.json"] = _run_record(result, [*files, "run.json"])
        replace_folder(out, files)
    terminal.summary(page, result, out)


def _csv(table: pl.DataFrame, result: Result) -> bytes:
    return (table.with_columns(data=pl.lit("synthetic")) if result.synthetic else table).write_csv().encode()


def _run_record(result: Result, files: list[str]) -> bytes:
    notes = {
        f"{kind}s": [
            {key: value for key, value in asdict(note).items() if key != "kind"}
            for note in result.notes
            if note.kind == kind
        ]
        for kind in ("warning", "fallback", "gap_fill")
    }
    record = {
        "format_version": FORMAT_VERSION,
        "version": version("ghg-accounts"),
        "command": result._command,
        "synthetic": result.synthetic,
        "options": dict(result.options),
        "inputs": [asdict(source) for source in result._sources],
        "files": files,
        **result._record,
        **notes,
    }
    return (json.dumps(record, indent=1) + "\n").encode()
