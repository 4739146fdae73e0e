"""The closing lines of `ghg run`: what was made, from data of which date, what is missing, and what to do."""

import json
import shlex
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import typer

from shared.model.errors import GhgError, MissingDataError, first_few
from shared.sources.downloads.batch import Failure, by_label
from shared.sources.downloads.catalogue import Dataset
from shared.sources.downloads.store import fetch_date

_BROWSER = "https://ec.europa.eu/eurostat/databrowser/view"


def close_run(project: Path, out: Path, outcomes: Mapping[str, GhgError | None], failures: Sequence[Failure]) -> int:
    """Print the summary, and return the exit status. `outcomes` has each step's error, if it had one."""
    inputs = {name: _inputs(out / name) for name, error in outcomes.items() if error is None}
    errors = {name: error for name, error in outcomes.items() if error is not None}
    sections = {
        "Made": [f"{name}: {out / name / 'report.html'}{_dates(own)}" for name, own in inputs.items()],
        "Not made": [_not_made(name, error, out / name) for name, error in errors.items()],
        "Not downloaded": [
            line
            for folder in dict.fromkeys(failure.folder for failure in failures)
            for own in by_label([failure for failure in failures if failure.folder == folder]).values()
            for line in [_not_downloaded(own, {path: kind for each in inputs.values() for path, kind in each.items()})]
        ],
    }
    needed = [failure for failure in failures if not failure.item.optional]
    if needed:
        again = f"ghg run {shlex.quote(str(project))}"
        sections["What to do"] = [
            f"Try again later with `{again} --fetch`, which keeps what has arrived.",
            "`ghg fetch --check` shows whether an address has moved.",
            f"Or put the files into those folders yourself, under any name, and run `{again} --no-fetch`.",
        ]
    for title, lines in sections.items():
        if lines:
            typer.echo("\n  ".join([f"\n{title}:", *lines]))
    if not errors and not needed:
        return 0
    is_lacking = bool(inputs) and all(isinstance(error, MissingDataError) for error in errors.values())
    return 1 if needed or is_lacking else 2


def _inputs(folder: Path) -> dict[Path, str]:
    """What the step took each of its data files for. Other runs and tables of settings are no data."""
    sources = json.loads((folder / "run.json").read_bytes())["inputs"]
    return {
        path: source["read_as"]
        for source in sources
        if (path := Path(source["name"])).is_file()
        and not (path.parent / "run.json").exists()
        and not source["read_as"].startswith("--")
        and not source["read_as"].endswith(("not used", "not recognised"))
    }


def _dates(inputs: Mapping[Path, str]) -> str:
    fetched = {path: fetch_date(path) for path in inputs}
    downloads = [day for day in fetched.values() if day]
    own = [date.fromtimestamp(path.stat().st_mtime).isoformat() for path, day in fetched.items() if not day]
    parts = [
        f"{len(days)} {kind.format('s' * (len(days) > 1))} {' to '.join(dict.fromkeys((min(days), max(days))))}"
        for kind, days in (("download{} of", downloads), ("file{} of your own, saved", own))
        if days
    ]
    return f", from {' and '.join(parts)}" if parts else ""


def _not_made(name: str, error: GhgError, folder: Path) -> str:
    cause = error.cause.partition("; the inputs are ")[0]
    line = f"{name}: {cause if error.where == name or cause != error.cause else f'{error.where}: {cause}'}."
    line += f" {error.remedy}." * bool(error.remedy)
    return line + f" {folder} still holds an earlier run." * (folder / "run.json").exists()


def _not_downloaded(failures: Sequence[Failure], inputs: Mapping[Path, str]) -> str:
    item, folder = failures[0].item, failures[0].folder
    own = [
        path.name
        for path, read_as in inputs.items()
        if item.read_as in read_as.split(", ") and folder in path.parents and not fetch_date(path)
    ]
    count = f" ({len(failures)} files)" * (len(failures) > 1)
    line = f"{folder / item.label}{count}{', optional' * item.optional}: "
    if all(failure.earlier for failure in failures):
        return f"{line}the download of {min(failure.earlier for failure in failures)} serves"
    if own:
        return f"{line}your {first_few(own)} serves"
    return line + (
        f"get it at {_BROWSER}/{item.code}" if isinstance(item, Dataset) else f"it was at {failures[0].error.where}"
    )
