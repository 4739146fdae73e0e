"""The core that every estimator stands on: reading, the checked tables, results and errors."""

from typing import TYPE_CHECKING

from shared._errors import GhgError, InputError, MissingDataError, OptionError
from shared._lazy import lazy_names

if TYPE_CHECKING:
    from shared._inspect._inspection import Inspection, inspect
    from shared._notes import Note
    from shared._readers import read
    from shared._result import Result
    from shared._tables import Tables

__all__ = [
    "GhgError",
    "InputError",
    "Inspection",
    "MissingDataError",
    "Note",
    "OptionError",
    "Result",
    "Tables",
    "inspect",
    "read",
]
__getattr__ = lazy_names(
    __name__,
    Inspection="_inspect._inspection",
    inspect="_inspect._inspection",
    Note="_notes",
    Result="_result",
    Tables="_tables",
    read="_readers",
)
