"""The record of every fallback, gap fill and warning of a run."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from shared.model.errors import printable

Kind = Literal["warning", "fallback", "gap_fill"]


@dataclass(frozen=True)
class Note:
    """One thing that a run did or saw which its method does not state.

    Attributes
    ----------
    kind : {"warning", "fallback", "gap_fill"}
        Something to look at, something that stood in, or a missing value that was filled.
    rule : str
        A short name to filter on.
    message : str
        What happened.
    geo, series, periods : str, str, tuple of str
        What it concerns. Each may be empty.
    """

    kind: Kind
    rule: str
    message: str
    geo: str = ""
    series: str = ""
    periods: tuple[str, ...] = ()

    @property
    def span(self) -> str:
        """The periods, shortened for reading."""
        if len(self.periods) > 4:
            return f"{len(self.periods)} periods from {self.periods[0]} to {self.periods[-1]}"
        return ", ".join(self.periods)

    def __str__(self) -> str:
        subject = ", ".join(part for part in (self.geo, self.series, self.span) if part)
        return f"{subject}: {self.message}" if subject else self.message


@dataclass(frozen=True)
class Log:
    """Collects notes. `about` gives a view of the same log that labels whatever is added through it.

    The labels are private, since no computation may depend on them.
    """

    _geo: str = ""
    _series: str = ""
    _entries: list[Note] = field(default_factory=list)

    @classmethod
    def of(cls, notes: Iterable[Note]) -> "Log":
        return cls(_entries=list(notes))

    def about(self, geo: str = "", series: str = "") -> "Log":
        return replace(self, _geo=geo or self._geo, _series=series or self._series)

    def warning(self, rule: str, message: str, periods: Iterable[object] | None = None) -> None:
        self._add("warning", rule, message, periods)

    def fallback(self, rule: str, message: str, periods: Iterable[object] | None = None) -> None:
        self._add("fallback", rule, message, periods)

    def gap_fill(self, rule: str, message: str, periods: Iterable[object] | None = None) -> None:
        self._add("gap_fill", rule, message, periods)

    def extend(self, notes: Iterable[Note]) -> None:
        self._entries.extend(notes)

    def adopt(self, notes: Iterable[Note]) -> None:
        """Add notes under this view's labels."""
        self.extend(replace(note, geo=self._geo, series=self._series) for note in notes)

    @property
    def notes(self) -> tuple[Note, ...]:
        """Each distinct note once, in the order of events."""
        return tuple(dict.fromkeys(self._entries))

    def _add(self, kind: Kind, rule: str, message: str, periods: Iterable[object] | None) -> None:
        """A note about an empty selection of periods is about nothing, and is dropped."""
        labels = tuple(str(period) for period in (() if periods is None else periods))
        if labels or periods is None:
            self._entries.append(Note(kind, rule, printable(message), self._geo, self._series, labels))
