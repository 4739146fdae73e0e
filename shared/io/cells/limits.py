"""How large an input may be. Each limit is tested before the memory is taken."""

from shared.model.errors import InputError

GIB = 1024**3
MOST_BYTES = 4 * GIB
MOST_ROWS = 50_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 400_000_000
MOST_WORKBOOK_CELLS = 50_000_000
MOST_MEMBERS = 10_000
MOST_NESTING = 3


def too_large(name: str, cause: str) -> InputError:
    return InputError(name, cause, "Download fewer countries or years, or split it into several files")


def check_bytes(name: str, verb: str, size: float) -> None:
    if size > MOST_BYTES:
        raise too_large(name, f"it {verb} {size / GIB:,.1f} GiB, and the limit is {MOST_BYTES / GIB:g} GiB")


def check_shape(name: str, rows: int, columns: int, *, workbook: bool = False) -> None:
    most_cells = MOST_WORKBOOK_CELLS if workbook else MOST_CELLS
    sizes = (("rows", rows, MOST_ROWS), ("columns", columns, MOST_COLUMNS), ("cells", rows * columns, most_cells))
    for what, size, most in sizes:
        if size > most:
            raise too_large(name, f"it spans {size:,} {what}, and the limit is {most:,}")
