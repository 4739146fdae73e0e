"""The report: one offline HTML file."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import jinja2

from shared.model.notes import Note
from shared.model.result import Option, Result
from shared.reporting.page import Page

KIND_TITLES = {"warning": "Warnings", "fallback": "Fallbacks", "gap_fill": "Gap fills"}


@dataclass(frozen=True)
class NoteGroup:
    kind: str
    rule: str
    notes: Sequence[Note]


def note_groups(notes: Sequence[Note]) -> list[NoteGroup]:
    """The notes by kind, the gravest first, and by rule."""
    rules = dict.fromkeys((note.kind, note.rule) for kind in KIND_TITLES for note in notes if note.kind == kind)
    return [NoteGroup(*rule, [note for note in notes if (note.kind, note.rule) == rule]) for rule in rules]


def render(page: Page, pictures: Sequence[str], result: Result) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["base64"] = lambda content: base64.b64encode(content.encode()).decode()
    template = environment.from_string(Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8"))
    return template.render(
        page=page,
        pictures=pictures,
        synthetic=result.synthetic,
        groups=note_groups(result.notes),
        kinds=KIND_TITLES,
        options={name: _option_text(value) for name, value in result.options.items() if value is not None},
        sources=result._sources,
        command=result._command,
        version=version("ghg-accounts"),
    )


def _option_text(value: Option) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
