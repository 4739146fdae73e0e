"""Tables and the charting library as the scripts at the end of a report. explorer.js unpacks them."""

import base64
import zlib
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import polars as pl

# A report is to stay under 8 MB, of which Plotly takes 4.8. With more bytes of tables than the first of these, Plotly
# is packed too. With more rows than the second, figures other than the value are in single precision.
_BESIDE_THE_LIBRARY, EXACT_ROWS = 2_000_000, 100_000


class Tables:
    """The columns of several tables in one buffer."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def add(self, table: pl.DataFrame) -> dict[str, object]:
        """Where each column is. Text is a place among its `labels`, and one text for all rows takes no room."""
        columns: list[dict[str, object]] = []
        for column in table:
            own: dict[str, object] = {"name": column.name}
            if column.dtype.is_numeric() and column.count():
                is_exact = column.name == "value" or table.height <= EXACT_ROWS
                own |= self._put(column.cast(pl.Float64).to_numpy(), "<f8" if is_exact else "<f4")
            else:
                column = column.cast(pl.String).fill_null("")
                labels = column.unique(maintain_order=True)
                own["labels"] = [text or None for text in labels]
                if len(labels) > 1:
                    codes = column.cast(pl.Enum(labels)).to_physical().to_numpy()
                    own |= self._put(codes, "<u2" if len(labels) < 2**16 else "<u4")
            columns.append(own)
        return {"height": table.height, "columns": columns}

    def _put(self, values: np.typing.NDArray[np.generic], kind: str) -> dict[str, object]:
        self._buffer += bytes(-len(self._buffer) % 8)
        start = len(self._buffer)
        self._buffer += values.astype(kind).tobytes()
        return {"type": kind, "start": start}

    def scripts(self) -> list[bytes]:
        """The tables and the library."""
        tables, library = zlib.compress(self._buffer, 1), _library()
        if len(tables) <= _BESIDE_THE_LIBRARY:
            return [_packed(b"tables", tables), b"<script>", library, b"</script>"]
        return [_packed(b"tables", tables), _packed(b"library", zlib.compress(library, 3))]


def _packed(name: bytes, content: bytes) -> bytes:
    return b'<script type="application/octet-stream" id="%s">%s</script>\n' % (name, base64.b64encode(content))


def _library() -> bytes:
    """Plotly's own script, from its package, which need not be imported for that."""
    found = find_spec("plotly")
    if found is None or found.origin is None:
        raise ModuleNotFoundError("reports need the package plotly")
    return (Path(found.origin).with_name("package_data") / "plotly.min.js").read_bytes()
