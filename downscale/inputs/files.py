"""Finding the files that a configuration names, and recording each that is read."""

import hashlib
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from downscale.inputs.table import Table, parse_table
from shared.io.cells.dialect import NO_OPTIONS, Dialect
from shared.io.cells.unpack import only_member
from shared.model.errors import MissingDataError, first_few, nearest_hint, printable
from shared.model.settings import Section
from shared.model.tables import Source
from shared.sources.files import content_of, is_passed_over

_Parsed = TypeVar("_Parsed")


@dataclass(frozen=True)
class Files:
    """The files of `--data`, and the folder of the configuration, which is looked in last."""

    given: Sequence[Path]
    beside: Path
    dialect: Dialect = NO_OPTIONS
    _uses: dict[Path, tuple[str, list[str]]] = field(default_factory=dict)
    _parsed: dict[tuple[Path, object, Any], Any] = field(default_factory=dict)

    def find(self, section: Section) -> Path:
        name = section.text("file")
        found = list({path.resolve(): path for path in self.given if _is_named(path, name)}.values())
        if len(found) > 1:
            raise section.error("file", f"{first_few(found)} all have this name", "Put its folder before the name")
        if found or (self.beside / name).is_file():
            return found[0] if found else self.beside / name
        hint = nearest_hint(name, [path.name for path in self.given])
        remedy = "Add it to --data, or put it beside the configuration"
        raise MissingDataError(f"{section.where}, key file", f"there is no file {name}{hint}", remedy)

    def name_of(self, path: Path) -> str:
        """The shortest end of a path by which `find` knows it."""
        parts = path.absolute().parts
        names = (Path(*parts[at:]).as_posix() for at in reversed(range(len(parts))))
        return next(name for name in names if sum(_is_named(other, name) for other in self.given) == 1)

    def read(
        self, path: Path, read_as: str, parse: Callable[..., _Parsed], *options: Hashable, packed: bool = False
    ) -> _Parsed:
        """`parse(name, content, *options)`, done once however many countries ask. An archive may stay `packed`."""
        key = (path, parse, options)
        if key not in self._parsed:
            content = content_of(path)
            self._uses.setdefault(path, (hashlib.sha256(content).hexdigest(), []))
            content = content if packed else only_member(str(path), content).content
            self._parsed[key] = parse(printable(str(path)), content, *options)
        self._uses[path][1].append(read_as)
        parsed: _Parsed = self._parsed[key]
        return parsed

    def record(self, path: Path, read_as: str) -> None:
        """For a file that nothing has read."""
        if path not in self._uses:
            self._uses[path] = (hashlib.sha256(content_of(path)).hexdigest(), [read_as])

    def table(self, path: Path, read_as: str, wanted: tuple[str, ...], *, narrow: bool = False) -> Table:
        """A file of many countries' columns is parsed once."""
        names, options = {name.lower() for name in wanted}, (wanted, self.dialect.encoding, narrow)
        for (other, parse, earlier), table in self._parsed.items():
            if (
                (other, parse) == (path, parse_table)
                and earlier[2] == narrow
                and names <= set(table.columns) - table.doubled
            ):
                options = earlier
        return replace(self.read(path, read_as, parse_table, *options), dialect=self.dialect)

    def not_named(self, names: Sequence[str]) -> list[Path]:
        """The files that the configuration does not speak of, for any country or year."""
        patterns = [re.sub(r"\{geo}|\{year}", "\0", name) for name in names]
        own = {(self.beside / name).resolve() for name in names}
        return [
            path
            for path in self.given
            if path.resolve() not in own and not any(_is_named(path, pattern) for pattern in patterns)
        ]

    @property
    def sources(self) -> tuple[Source, ...]:
        return tuple(
            Source(str(path), digest, ", ".join(dict.fromkeys(uses))) for path, (digest, uses) in self._uses.items()
        )


def files_in(path: Path) -> Iterator[Path]:
    """The file, or those in a folder and below. A run folder stands for its results if it is named itself."""
    if not path.exists():
        raise MissingDataError(str(path), "there is no such file or folder", "Check the path given as --data")
    if (path / "run.json").exists() and (path / "results.csv").exists():
        yield path / "results.csv"
    elif path.is_dir():
        for entry in sorted(path.iterdir()):
            yield from () if is_passed_over(entry) else files_in(entry)
    else:
        yield path


def _is_named(path: Path, name: str) -> bool:
    """Whether the path ends in `name`, where a null character stands for a country or a year."""
    pattern = re.escape(Path(name).as_posix()).replace("\0", r"(?:[A-Z]{2}|\d{4})")
    return re.search(rf"(?:^|/){pattern}$", path.absolute().as_posix()) is not None
