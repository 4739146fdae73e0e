"""What the terminal says about downloads and about a check of their sources."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from shared.reporting.page import Listing, figure
from shared.reporting.terminal import listing, new_console, warnings
from shared.sources.downloads.batch import Fetched
from shared.sources.downloads.check import Answer


def show_downloads(done: Fetched, folder: Path) -> None:
    rows = []
    for label, group in groupby(done.files, key=lambda own: own._label):
        files = list(group)
        oldest = min(files, key=lambda own: own.date)
        name = f"{label} ({len(files)} files)" if len(files) > 1 else oldest.path.name
        when = "now" if oldest.fetched else oldest.date[:16].replace("T", " ") if oldest.addresses else "your own"
        rows.append((name, figure(sum(own.path.stat().st_size for own in files) / 1e6), when))
    listing(Listing(f"In {folder}", ("File", "MB", "Fetched (UTC)"), rows))
    console = new_console()
    for note in done.notes:
        if note.kind != "warning":
            console.print(str(note))
    for own in done.files:
        if "-NC" in own.licence:
            console.print(f"Licence of {own.path.name}: {own.licence}")
    warnings(done.notes)


def show_answers(found: Sequence[Answer]) -> None:
    console, width = new_console(), max((len(answer.name) for answer in found), default=0)
    for answer in found:
        verdict = "answers" if answer.is_good else "FAILS" if answer.is_needed else "fails, and is not needed"
        console.print(f"{answer.name:{width}}  {verdict}{': ' * bool(answer.detail)}{answer.detail}")
    console.print(f"\n{sum(answer.is_good for answer in found)} of {len(found)} sources answer.")
    if not all(answer.is_good for answer in found):
        console.print(
            "Where an address has moved, correct it in a copy of `ghg show sources`, and pass that as --sources."
        )
