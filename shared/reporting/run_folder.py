"""From a result to its run folder and a few lines on the terminal."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path

import polars as pl

from shared.model.result import FILLED_SHARE, FORMAT_VERSION, Result
from shared.reporting import terminal
from shared.reporting.file import csv_bytes
from shared.reporting.folder import Content, check_destination, replace_folder, write_durably, write_errors_named
from shared.reporting.ownership import RECORD, fingerprint, run_record
from shared.reporting.page import Page
from shared.reporting.presentation import Presentation
from shared.reporting.web.document import render
from shared.version import VERSION

_ALWAYS = ("results.csv", "checks.csv", "report.html", RECORD)


def write_run(
    out: Path, compute: Callable[[], Result], shown: Presentation, export: str | None, inputs: Iterable[Path]
) -> None:
    """Compute the result, write its folder all or nothing, and print the headline. `inputs` are kept from harm."""
    check_destination(out, [*_ALWAYS, *shown.attachments(export)], inputs)
    with terminal.progress_shown():
        result = compute()
        page, checks = _write(result, out, shown, export)
    terminal.summary(page, result, checks, out)


def write_result(result: Result, out: Path, shown: Presentation, export: str | None) -> None:
    inputs = [Path(source.name) for source in result._sources if source.sha256 and not source.read_as.endswith("run")]
    check_destination(out, [*_ALWAYS, *shown.attachments(export)], inputs)
    _write(result, out, shown, export)


def _write(result: Result, out: Path, shown: Presentation, export: str | None) -> tuple[Page, pl.DataFrame]:
    """The report and the attachments are for others' eyes, and hold only what is public."""
    public, checks = shown.shown(result), shown.checks(result)
    page, tables = shown.describe(public), {"results": result.table, "checks": checks, **result.details}
    files: dict[str, Content] = {f"{name}.csv": csv_bytes(_marked(table, result)) for name, table in tables.items()}
    with write_errors_named(out):
        files |= {name: own for name, make in shown.attachments(export).items() if (own := make(public)) is not None}
        files |= _copies_of_inputs(result, out)
    shown_checks = checks if public is result else shown.checks(public)
    files["report.html"] = render(page, public, _marked(public.table, result), shown_checks)
    files[RECORD] = partial(_write_record, result, page.headline, list(files))
    replace_folder(out, files)
    return page, checks


def _copies_of_inputs(result: Result, out: Path) -> dict[str, Content]:
    """A release may be compared with the one that it replaces. What it read of that one stays, under another name."""
    read = {Path(source.name).resolve() for source in result._sources}
    replaced = [out / name for name in run_record(out).get("files", ()) if (out / name).resolve() in read]
    return {f"previous_{path.name}": path.read_bytes() for path in replaced}


def _marked(table: pl.DataFrame, result: Result) -> pl.DataFrame:
    if not result.synthetic:
        return table
    return table.select(pl.exclude(FILLED_SHARE), pl.lit("synthetic").alias("data"), pl.col(f"^{FILLED_SHARE}$"))


def _write_record(result: Result, headline: str, files: list[str], path: Path) -> None:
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
        "version": VERSION,
        "command": result._command,
        "synthetic": result.synthetic,
        "headline": headline,
        "options": dict(result.options),
        "inputs": [asdict(source) for source in result._sources],
        "files": [*files, RECORD],
        "checksums": {name: fingerprint(path.with_name(name)) for name in files},
        **result._record,
        **notes,
    }
    write_durably(path, (json.dumps(record, indent=1) + "\n").encode())
