"""The few lines that a run prints."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.markup import escape
from rich.table import Column, Table

from shared.model.notes import Note
from shared.model.progress import reported_to
from shared.model.result import Result
from shared.reporting._html import KIND_TITLES, note_groups
from shared.reporting.page import Listing, Page

_SHOWN_PER_RULE = 5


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


def warnings(notes: Sequence[Note], mark: str = "") -> None:
    console = new_console(stderr=True)
    for group in note_groups([note for note in notes if note.kind == "warning"]):
        # Each file that was passed over is named, however many there are.
        shown = group.notes if group.rule.endswith("_file") else group.notes[:_SHOWN_PER_RULE]
        for note in shown:
            console.print(f"{mark}Warning: {note}", style="yellow")
        if len(group.notes) > len(shown):
            console.print(f"{mark}Warning: {len(group.notes) - len(shown)} more like it in run.json", style="yellow")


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


def summary(page: Page, result: Result, out: Path) -> None:
    mark = "[synthetic] " if result.synthetic else ""
    console = new_console()
    console.print(mark + page.headline, style="bold")
    listing(page.summary, mark)
    warnings(result.notes, mark)
    groups = note_groups(result.notes)
    for kind in ("fallback", "gap_fill"):
        if counts := [f"{group.rule.replace('_', ' ')} ({len(group.notes)})" for group in groups if group.kind == kind]:
            console.print(f"{mark}{KIND_TITLES[kind]}: {', '.join(counts)}")
    console.print(f"{mark}Report: {out / 'report.html'}")
