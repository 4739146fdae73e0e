"""The few lines that a run prints."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.markup import escape
from rich.table import Column, Table

from shared._notes import Note
from shared._progress import reported_to
from shared._result import Result
from shared._writers._page import Listing, Page, figure
from shared._writers._report import KIND_TITLES, note_groups

if TYPE_CHECKING:
    from shared._fetch import Fetched
    from shared._fetch._check import Answer

_SHOWN_PER_RULE = 5


def _console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def progress_shown() -> Iterator[None]:
    """Progress bars for the work inside, where a person is watching."""
    console = _console(stderr=True)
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
    console = _console(stderr=True)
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
    console = _console()
    console.print(f"\n{mark}{content.title}")
    console.print(table, "")


def summary(page: Page, result: Result, out: Path) -> None:
    mark = "[synthetic] " if result.synthetic else ""
    console = _console()
    console.print(mark + page.headline, style="bold")
    listing(page.summary, mark)
    warnings(result.notes, mark)
    groups = note_groups(result.notes)
    for kind in ("fallback", "gap_fill"):
        if counts := [f"{group.rule.replace('_', ' ')} ({len(group.notes)})" for group in groups if group.kind == kind]:
            console.print(f"{mark}{KIND_TITLES[kind]}: {', '.join(counts)}")
    console.print(f"{mark}Report: {out / 'report.html'}")


def downloads(done: "Fetched", folder: Path) -> None:
    rows = []
    for label, group in groupby(done.files, key=lambda own: own._label):
        files = list(group)
        oldest = min(files, key=lambda own: own.date)
        rows.append(
            (
                f"{label} ({len(files)} files)" if len(files) > 1 else oldest.path.name,
                figure(sum(own.path.stat().st_size for own in files) / 1e6),
                "now" if oldest.fetched else oldest.date[:16].replace("T", " ") if oldest.addresses else "your own",
            )
        )
    listing(Listing(f"In {folder}", ("File", "MB", "Fetched (UTC)"), rows))
    console = _console()
    for note in done.notes:
        if note.kind != "warning":
            console.print(str(note))
    for own in done.files:
        if "-NC" in own.licence:
            console.print(f"Licence of {own.path.name}: {own.licence}")
    warnings(done.notes)


def answers(found: "Sequence[Answer]") -> None:
    console, width = _console(), max((len(answer.name) for answer in found), default=0)
    for answer in found:
        verdict = "answers" if answer.is_good else "FAILS" if answer.is_needed else "fails, and is not needed"
        console.print(f"{answer.name:{width}}  {verdict}{': ' * bool(answer.detail)}{answer.detail}")
    console.print(f"\n{sum(answer.is_good for answer in found)} of {len(found)} sources answer.")
    if not all(answer.is_good for answer in found):
        console.print(
            "Where an address has moved, correct it in a copy of `ghg show sources`, and pass that as --sources."
        )
