"""One table as one file."""

import os
from collections.abc import Iterable
from pathlib import Path

import polars as pl

from shared.model.errors import OptionError


def write_table(table: pl.DataFrame, out: Path, inputs: Iterable[str | Path]) -> None:
    """All or nothing, and never over an input."""
    partial = out.parent / f".{out.name}.partial-{os.getpid()}"
    try:
        if out.is_dir():
            raise OptionError("--out", f"{out} is a folder", "Name a file, such as table.csv")
        if out.exists() and any(out.samefile(name) for name in inputs):
            raise OptionError("--out", f"{out} is an input, and would be overwritten", "Name another file")
        # A device or a link, such as /dev/stdout, is written to and not replaced.
        if out.is_symlink() or (out.exists() and not out.is_file()):
            out.write_bytes(table.write_csv().encode())
            return
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                table.write_csv(file)
            partial.replace(out)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise OptionError("--out", f"cannot write {out} ({error.strerror or error})", "Name another file") from error
