"""One table as one file."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from shared.model.errors import OptionError
from shared.reporting.staging import staged


def csv_bytes(table: pl.DataFrame) -> bytes:
    """UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    # All that starts a formula sorts before the letters, and the least text is quickly found.
    texts = [own.name for own in table if own.dtype == pl.String and str(own.min()) < "A"]
    content = io.BytesIO()
    table.with_columns(pl.col(texts).str.replace(r"^([=@\t\r]|[-+].*[^\d.])", "'${1}")).write_csv(content)
    return content.getvalue()


def write_table(table: pl.DataFrame, out: Path, inputs: Iterable[str | Path]) -> None:
    """All or nothing, and never over an input or over a file that is no such table."""
    try:
        if out.is_dir():
            raise OptionError("--out", f"{out} is a folder", "Name a file, such as table.csv")
        if out.exists() and any(Path(name).exists() and out.samefile(name) for name in inputs):
            raise OptionError("--out", f"{out} is an input, and would be overwritten", "Name another file")
        # A device or a link, such as /dev/stdout, is written to and not replaced.
        if out.is_symlink() or (out.exists() and not out.is_file()):
            out.write_bytes(csv_bytes(table))
            return
        if out.exists() and not _is_table_of_ours(out):
            raise OptionError(
                "--out", f"{out} is not from an earlier run, and would be overwritten", "Name another file"
            )
        with staged(out) as path:
            path.write_bytes(csv_bytes(table))
    except OSError as error:
        raise OptionError("--out", f"cannot write {out} ({error.strerror or error})", "Name another file") from error


def _is_table_of_ours(path: Path) -> bool:
    """A single file has no record of who wrote it, so its header must do. An empty file holds nothing to lose."""
    with path.open("rb") as stream:
        header = stream.readline(1000)
    return not header or re.fullmatch(rb"([a-z\d_]+,)*value(,[a-z_]+)*\n", header) is not None
