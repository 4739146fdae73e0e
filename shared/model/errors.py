"""The one family of errors. The command line turns each into a message."""

from collections.abc import Collection, Iterable, Sequence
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

    # The tables that the file was meant for, once its reader knows.
    _tables: frozenset[str] | None = None


class SeveralFaultsError(InputError):
    """All faults of the inputs at once. `where`, `cause` and `remedy` are those of the first."""

    def __init__(self, errors: Sequence[GhgError]) -> None:
        super().__init__(errors[0].where, errors[0].cause, errors[0].remedy)
        self.args, self.errors = (errors,), errors

    def __str__(self) -> str:
        lines = [f"the inputs have {len(self.errors)} faults."]
        for remedy in dict.fromkeys(error.remedy for error in self.errors):
            lines += [f"- {error.where}: {error.cause}." for error in self.errors if error.remedy == remedy]
            lines.append(f"  {remedy}.")
        return "\n".join(lines)


def as_one(errors: Sequence[GhgError]) -> GhgError:
    return errors[0] if len(errors) == 1 else SeveralFaultsError(errors)


class MissingDataError(GhgError):
    """The inputs lack a dataset, a series or a period that the method needs."""


class OptionError(GhgError):
    """An option, or a file of settings, is wrong."""


class DownloadError(GhgError):
    """A publisher did not deliver. Nothing need be wrong with the options, so the exit status is 1."""


class BalanceError(GhgError, ArithmeticError):
    """An output does not add up to the totals that it was made from. That is our fault, and nothing is written."""

    def __init__(self, where: str, cause: str, remedy: str = "Please report this, with the inputs") -> None:
        super().__init__(where, cause, remedy)


def printable(text: str) -> str:
    """With an escape such as `\\udce9` for each byte of a file's name that is not UTF-8."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def first_few(items: Iterable[object], most: int = 5) -> str:
    """`a, b, c and 4 more`: enough to find the fault, short enough to read."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def joined(words: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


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
