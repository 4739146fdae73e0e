"""The core that every estimator stands on: downloads, reading, results, reconciliation and errors."""

from typing import TYPE_CHECKING

from shared._errors import DownloadError, GhgError, InputError, MissingDataError, OptionError
from shared._lazy import lazy_names

if TYPE_CHECKING:
    from shared._fetch import Fetched, fetch
    from shared._inspect._inspection import Inspection, inspect
    from shared._notes import Note
    from shared._readers import read
    from shared._reconcile import reconcile
    from shared._result import Result
    from shared._tables import Tables

__all__ = [
    "DownloadError",
    "Fetched",
    "GhgError",
    "InputError",
    "Inspection",
    "MissingDataError",
    "Note",
    "OptionError",
    "Result",
    "Tables",
    "fetch",
    "inspect",
    "read",
    "reconcile",
]
__getattr__ = lazy_names(
    __name__,
    Inspection="_inspect._inspection",
    inspect="_inspect._inspection",
    Note="_notes",
    Result="_result",
    Tables="_tables",
    read="_readers",
    Fetched="_fetch",
    fetch="_fetch",
    reconcile="_reconcile",
)
