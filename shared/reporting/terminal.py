"""The few lines that a run prints."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import polars as pl
from rich import box
from rich.console import Console
from rich.markup import escape
from rich.table import Column, Table

from shared.model.notes import Note
from shared.model.progress import reported_to
from shared.model.result import Result
from shared.reporting.checks import KIND_TITLES, as_note, leading, note_groups
from shared.reporting.page import Listing, Page

_LEADING = 3
# The most warnings that are printed at a time. The steps of a project share them.
most_warnings = ContextVar("most_warnings", default=8)


def new_console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def progress_shown() -> Iterator[None]:
    """Progress bars for the work inside, where a person is watching."""
    console = new_console(stderr=True)
    if not console.is_terminal:
        yield
        return
    from rich.progress import Progress

    with Progress(console=console, transient=True) as bars:
        tasks = {}

        def show(label: str, done: float, total: float | None) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(escape(label))
            bars.update(tasks[label], completed=done, total=total, visible=done != total)

        with reported_to(show):
            yield


def warnings(notes: Sequence[Note], mark: str = "", most: int | None = None, where: str = "") -> None:
    """In their order, but files that were passed over first. Where they are too many, one of each rule."""
    own = sorted((note for note in notes if note.kind == "warning"), key=lambda note: not note.rule.endswith("_file"))
    most, shown = most_warnings.get() if most is None else most, own
    if len(own) > most:
        firsts = [group.notes[0] for group in note_groups(own)][:most]
        others = set([note for note in own if note not in firsts][: most - len(firsts)])
        shown = [note for note in own if note in firsts or (note in others and note.rule.endswith("_file"))]
    console = new_console(stderr=True)
    for note in shown:
        console.print(f"{mark}Warning: {note}", style="yellow")
    if rest := Counter(note.rule.replace("_", " ") for note in own if note not in shown):
        counts = ", ".join(f"{rule} ({count})" for rule, count in rest.items())
        console.print(f"{mark}{rest.total()} more{where}: {counts}", style="yellow")


def listing(content: Listing, mark: str = "") -> None:
    columns = (
        Column(name, overflow="fold")
        if at < content.labels
        else Column(name, justify="right", min_width=max((len(row[at]) for row in content.rows), default=0))
        for at, name in enumerate(content.header)
    )
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for row in content.rows:
        table.add_row(*row)
    console = new_console()
    console.print(f"\n{mark}{content.title}")
    console.print(table, "")


def summary(page: Page, result: Result, checks: pl.DataFrame, out: Path) -> None:
    mark = "[synthetic] " if result.synthetic else ""
    console = new_console()
    console.print(mark + page.headline, style="bold")
    listing(page.summary, mark)
    first = dict(leading(checks, min(_LEADING, most_warnings.get() // 2)))
    for note, line in first.items():
        new_console(stderr=True).print(f"{mark}{KIND_TITLES[note.kind][:-1]}: {line}", style="yellow")
    others = [note for note in map(as_note, checks.filter(kind="warning").iter_rows(named=True)) if note not in first]
    warnings(others, mark, most_warnings.get() - len(first), " in checks.csv")
    groups = note_groups(result.notes)
    for kind in ("fallback", "gap_fill"):
        if counts := [f"{group.rule.replace('_', ' ')} ({len(group.notes)})" for group in groups if group.kind == kind]:
            console.print(f"{mark}{KIND_TITLES[kind]}: {', '.join(counts)}")
    console.print(f"{mark}Report: {out / 'report.html'}")
