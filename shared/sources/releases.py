"""A release of our own, as `--export sdmx` wrote it."""

import polars as pl

from shared.io.cells.sheet import Sheet
from shared.io.numbers import decimal_points
from shared.io.reading import Context, Publisher, Reading
from shared.io.rows import named, table_rows
from shared.io.validator import validate
from shared.model.activities import activity_code
from shared.model.errors import first_few
from shared.model.result import SDMX_DATAFLOW
from shared.model.tables import ACCOUNTS, PUBLISHERS_ESTIMATE

_COLUMNS = {"geo": "geo", "gas": "airpol", "activity": "nace_r2", "period": "time_period", "value": "obs_value"}
_COLUMNS |= {"unit": "unit", "flag": "obs_status", "conf_status": "conf_status"}


def read_release(sheet: Sheet, context: Context) -> Reading | None:
    """What was not reported gets the flag of an estimate, so that no later release takes it for the country's own."""
    header = sheet.find_header({"structure_id", *_COLUMNS.values()}.issubset)
    if header is None or not any(
        f":{SDMX_DATAFLOW}" in cell for cells in sheet.top[header + 1 :][:1] for cell in cells
    ):
        return None
    columns = sheet.columns(header)
    rows = named(table_rows(sheet, header, context.log), {key: columns[name] for key, name in _COLUMNS.items()})
    rows = decimal_points(sheet, rows.cast({pl.Categorical: pl.String}))
    if others := sorted(code for code in rows["activity"].unique().drop_nulls() if not activity_code(code)):
        context.log.fallback(
            "rows_left_out", f"{sheet.name}: {first_few(others)} are no activities of NACE, and were left out"
        )
    rows = rows.filter(~pl.col("activity").is_in(others).fill_null(False)).with_columns(
        pl.col("conf_status").replace("F", None),
        flag=pl.when(pl.col("flag").ne_missing("A")).then(pl.lit(PUBLISHERS_ESTIMATE)),
    )
    kind = "synthetic " * any("_synthetic" in cell for cell in sheet.top[header + 1])
    return Reading(f"{kind}release in SDMX-CSV", ACCOUNTS, validate(ACCOUNTS, rows, context.gwp))


PUBLISHER = Publisher(read_sheet=read_release, tables=[ACCOUNTS])
