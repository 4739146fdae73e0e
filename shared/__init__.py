"""The core that every estimator stands on: reading, the checked tables, results and errors."""

from typing import TYPE_CHECKING

from shared._errors import GhgError, InputError, MissingDataError, OptionError
from shared._lazy import lazy_names

if TYPE_CHECKING:
    from shared._notes import Note
    from shared._readers import read
    from shared._result import Result
    from shared._tables import Tables

__all__ = ["GhgError", "InputError", "MissingDataError", "Note", "OptionError", "Result", "Tables", "read"]
__getattr__ = lazy_names(__name__, Note="_notes", Result="_result", Tables="_tables", read="_readers")
