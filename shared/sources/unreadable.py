"""What a file that cannot be read was probably meant for."""

import json
import re
import tomllib
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from shared.model.tables import OUTPUT, RECORD_SUFFIX, TYPED
from shared.sources.eurostat.datasets import SCHEMAS

_START_BYTES = 1 << 16


def is_optional(path: Path) -> bool:
    """As the record of its download says, or else the built-in table of sources by its name."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads(path.with_name(path.name + RECORD_SUFFIX).read_bytes())["optional"] is True
    table = tomllib.loads((Path(__file__).parents[1] / "data" / "sources.toml").read_text(encoding="utf-8"))
    entries = {f"{code}.csv.gz": entry for code, entry in table["datasets"].items()} | table["files"]
    return any(entry.get("optional") and path.match(name.replace("{place}", "*")) for name, entry in entries.items())


def likely_tables(path: Path, recognise: Callable[[bytes], frozenset[str] | None]) -> frozenset[str] | None:
    """The tables that its first lines belong to, or else those that its name mentions. None stands for any."""
    found: frozenset[str] | None = frozenset()
    with suppress(OSError, zlib.error), path.open("rb") as stream:
        start = stream.read(_START_BYTES)
        if start.startswith(b"\x1f\x8b"):
            start = zlib.decompressobj(wbits=31).decompress(start, _START_BYTES)
        if lines := start.splitlines(keepends=True)[:-1][:50]:
            found = recognise(b"".join(lines))
    name = re.sub(r"figaro|ic-io|naio_10", OUTPUT.name, path.name.lower())
    named = (schema.tables for schema in (*TYPED, *SCHEMAS) if re.search(rf"(?<![a-z]){schema.name}", name))
    return found or frozenset().union(*named) or found
