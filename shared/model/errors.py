"""The one family of errors. The command line turns each into a message."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class GhgError(Exception):
    """Something the user can mend: `where` it is, its `cause`, and the `remedy`."""

    def __init__(self, where: str, cause: str, remedy: str) -> None:
        super().__init__(where, cause, remedy)
        self.where, self.cause, self.remedy = where, cause, remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}. {self.remedy}."


class InputError(GhgError):
    """A file or table holds something that cannot be used."""


class MissingDataError(GhgError):
    """The inputs lack a dataset, a series or a period that the method needs."""


class OptionError(GhgError):
    """An option, or a file of settings, is wrong."""


class DownloadError(GhgError):
    """A publisher did not deliver. Nothing need be wrong with the options, so the exit status is 1."""


def first_few(items: Iterable[object], most: int = 5) -> str:
    """`a, b, c and 4 more`: enough to find the fault, short enough to read."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def nearest_hint(word: str, valid: Iterable[str]) -> str:
    """` (did you mean X?)`, or nothing when no valid word is close."""
    spellings = {name.lower(): name for name in valid}
    close = get_close_matches(word.lower(), spellings, n=1)
    return f" (did you mean {spellings[close[0]]}?)" if close else ""


def check_choice(option: str, value: object, valid: Collection[object]) -> None:
    """The message calls the value by the name of its option: `--method` gives "unknown method"."""
    if value not in valid:
        names = [str(each) for each in valid]
        hint = nearest_hint(value, names) if isinstance(value, str) else ""
        raise OptionError(option, f"unknown {option.lstrip('-').lower()} {value!r}{hint}", f"Use {', '.join(names)}")
