"""From a result to its run folder and a few lines on the terminal."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

import polars as pl

from shared.model.result import FORMAT_VERSION, Result
from shared.reporting import terminal
from shared.reporting._charts import chart_drawer
from shared.reporting._html import render
from shared.reporting.file import csv_bytes
from shared.reporting.folder import Content, check_destination, replace_folder, write_durably, write_errors_named
from shared.reporting.ownership import RECORD, fingerprint, run_record
from shared.reporting.page import Page

Attachments = Mapping[str, Callable[[Result], Content]]


def write_run(
    out: Path,
    compute: Callable[[], Result],
    describe: Callable[[Result], Page],
    attachments: Attachments | None,
    inputs: Iterable[Path],
) -> None:
    """Compute the result, write its folder all or nothing, and print the headline. `inputs` are kept from harm."""
    check_destination(out, ["results.csv", "report.html", RECORD, *(attachments or {})], inputs)
    with chart_drawer() as draw, terminal.progress_shown():
        result = compute()
        page = describe(result)
        mark = ", synthetic data" if result.synthetic else ""
        pictures = draw([replace(chart, unit=chart.unit + mark) for chart in page.charts])
        tables = {"results": result.table, **result.details}
        files: dict[str, Content] = {f"{name}.csv": _csv(table, result) for name, table in tables.items()}
        with write_errors_named(out):
            files |= {name: make(result) for name, make in (attachments or {}).items()}
            files |= _copies_of_inputs(result, out)
        files["report.html"] = render(page, pictures.result(), result).encode(errors="backslashreplace")
        files[RECORD] = partial(_write_record, result, list(files))
        replace_folder(out, files)
    terminal.summary(page, result, out)


def _copies_of_inputs(result: Result, out: Path) -> dict[str, Content]:
    """A release may be compared with the one that it replaces. What it read of that one stays, under another name."""
    read = {Path(source.name).resolve() for source in result._sources}
    replaced = [out / name for name in run_record(out).get("files", ()) if (out / name).resolve() in read]
    return {f"previous_{path.name}": path.read_bytes() for path in replaced}


def _csv(table: pl.DataFrame, result: Result) -> bytes:
    return csv_bytes(table.with_columns(data=pl.lit("synthetic")) if result.synthetic else table)


def _write_record(result: Result, files: list[str], path: Path) -> None:
    """`files` are beside `path` already."""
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
        "files": [*files, RECORD],
        "checksums": {name: fingerprint(path.with_name(name)) for name in files},
        **result._record,
        **notes,
    }
    write_durably(path, (json.dumps(record, indent=1) + "\n").encode())
