"""The methods' TOML tables, built in or a user's edited copy, read with every key and type checked."""

import hashlib
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path

from shared.model.errors import OptionError, nearest_hint
from shared.model.settings import NameOrPath, Section, shortened
from shared.model.tables import Source

_MOST_BYTES = 10 * 1024**2


def load(option: str, given: NameOrPath, folder: Path, built_in: Sequence[str]) -> tuple[Section, tuple[Source, ...]]:
    """A table by built-in name or by path, and, when it is a user's file, that file as an input of the run."""
    own = given not in built_in
    path = Path(given) if own else folder / f"{given}.toml"
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        cause = f"{str(given)!r} is no built-in name and no readable file{nearest_hint(str(given), built_in)}"
        raise OptionError(option, cause, f"Use {', '.join(built_in)} or the path of a TOML file") from error
    if len(content) > _MOST_BYTES:
        raise OptionError(str(given), "it has more than 10 MiB, the limit for settings", f"Check the path of {option}")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        entries = tomllib.loads(re.sub("\r\n?", "\n", text))
    except UnicodeError as error:
        raise OptionError(str(given), "it is not valid TOML, which is UTF-8", "Save it as UTF-8") from error
    except (ValueError, RecursionError) as error:
        lines = re.split("\r\n?|\n", text)
        line = re.search(r"at line (\d+)", str(error))
        shown = f": {shortened(lines[int(line[1]) - 1].strip())}" if line else ""
        remedy = "Put text in straight quotes, write numbers like 0.5, and give each key once"
        raise OptionError(str(given), f"it is not valid TOML ({error}){shown}", remedy) from error
    sources = (Source(str(path), hashlib.sha256(content).hexdigest(), option),) if own else ()
    return Section(str(given), entries), sources
