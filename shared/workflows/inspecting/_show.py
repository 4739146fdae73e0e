"""An inspection as lines of text."""

from collections.abc import Iterator
from itertools import zip_longest

import polars as pl

from shared.model.errors import first_few
from shared.reporting.terminal import most_warnings
from shared.workflows.inspecting.inspection import Inspection

_MOST_CODES, _MOST_GAPS = 8, 3
_COUNTS = ("missing", "confidential", "flagged")


def lines(inspection: Inspection, *, all_warnings: bool = False) -> Iterator[str]:
    for file, read_as, error in inspection.files.iter_rows():
        yield f"{file}: {read_as}"
        if error:
            yield f"  {error}"
        for table in inspection.coverage.filter(file=file)["table"].unique(maintain_order=True):
            yield from (f"  {line}" for line in _table(inspection, file, table))
        yield ""
    if not inspection.files.height:
        yield from ("There are no files.", "")
    of_files = [note for note in inspection.notes if note.kind == "warning"]
    of_runs = dict(inspection.estimators.select(pl.nth(0, 3)).rows())
    # In turns, so that neither the files nor one estimator take all the room.
    turns = zip_longest(of_files, *([(name, text) for text in own] for name, own in of_runs.items()))
    every = [each for turn in turns for each in turn if each]
    shown = every if all_warnings else every[: most_warnings.get()]
    for note in inspection.notes:
        if note.kind != "warning" or note in shown:
            yield f"{'Warning' if note.kind == 'warning' else 'Note'}: {note}"
    if inspection.notes:
        yield ""
    condition = " without the inputs that have a fault" if inspection.errors else ""
    for name, can_run, detail, warnings in inspection.estimators.iter_rows():
        yield f"ghg {name}: can run{condition}, for {detail}" if can_run else f"ghg {name}: cannot run: {detail}"
        yield from (f"  Warning: {warning}" for warning in warnings if (name, warning) in shown)
    if len(every) > len(shown):
        yield f"\n{len(every) - len(shown)} more warning(s): --all-warnings shows them"


def _table(inspection: Inspection, file: str, table: str) -> Iterator[str]:
    for row in inspection.coverage.filter(file=file, table=table).iter_rows(named=True):
        span = f"{row['first']} to {row['last']}" if row["first"] else "no value"
        counts = "".join(f", {row[name]:,} {name}" for name in _COUNTS if row[name])
        yield f"{table} by {row['frequency']}, {span}: {row['series']:,} series, {row['values']:,} values{counts}"
    codes = inspection.codes.filter(file=file, table=table).group_by("column", maintain_order=True).agg("code")
    for column, own in codes.iter_rows():
        yield f"{column}: {first_few(own, _MOST_CODES)}"
    gaps = inspection.gaps.filter(file=file, table=table)
    run = pl.when(pl.col("periods") > 1).then(pl.format("{} to {}", "first", "last")).otherwise("first")
    for kind, title, text in (("inside", "gaps in", run), ("end", "early ends in", pl.format("from {}", "first"))):
        own = gaps.filter(kind=kind).sort("periods", descending=True, maintain_order=True)
        if own.height:
            shown = own.select(pl.format("{} ({})", "series", text)).to_series()
            yield f"{title} {own['series'].n_unique():,} series: {first_few(shown, _MOST_GAPS)}"
    if not gaps.height:
        yield "no gaps"
