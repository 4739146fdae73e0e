"""The options that settle what a file leaves open. A file that shows its own convention is read by that."""

from dataclasses import dataclass, replace

from shared.model.errors import OptionError, nearest_hint

_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy"),
    "dates_as": ("year", "quarter", "month", "day"),
}


@dataclass(frozen=True)
class Dialect:
    decimal: str | None = None
    date_order: str | None = None
    dates_as: str | None = None
    encoding: str | None = None
    # Further names of columns, in lower case, by which a header and its separator are known.
    columns: tuple[str, ...] = ()

    def checked(self) -> "Dialect":
        """In lower case, or an error that names the option."""
        words = {name: word.lower() for name in _CHOICES if (word := getattr(self, name)) is not None}
        for name, word in words.items():
            if word not in _CHOICES[name]:
                cause = f"unknown value {word!r}{nearest_hint(word, _CHOICES[name])}"
                raise OptionError(f"--{name.replace('_', '-')}", cause, f"Use {' or '.join(_CHOICES[name])}")
        if self.encoding is not None:
            try:
                b"text".decode(self.encoding, errors="ignore")
            except (LookupError, ValueError) as error:
                cause = f"unknown encoding {self.encoding!r}"
                raise OptionError("--encoding", cause, "Name a code page such as cp1250") from error
        return replace(self, **words)


NO_OPTIONS = Dialect()
