"""The core that every estimator stands on: downloads, reading, results, reconciliation and errors."""

from typing import TYPE_CHECKING

from shared.lazy import lazy_names
from shared.model.errors import DownloadError, GhgError, InputError, MissingDataError, OptionError

if TYPE_CHECKING:
    from shared.api import Fetched, Inspection, Note, Result, Tables, fetch, inspect, open_run, read, reconcile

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
    "open_run",
    "read",
    "reconcile",
]
__getattr__, __dir__, __version__ = lazy_names(__name__, __all__)
