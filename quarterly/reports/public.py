"""A release without what is confidential, and its SDMX-CSV."""

from dataclasses import replace

import polars as pl

from shared.model.result import CONF_STATUS, FILLED_SHARE, SDMX_DATAFLOW, Result
from shared.reporting.file import csv_bytes

_CELL = ["geo", "gas", "activity", "period"]
# SDMX's list CL_OBS_STATUS: normal, estimated, imputed and provisional.
_OBS_STATUS = {"reported": "A", "benchmarked": "E", "estimated": "E", "gap_filled": "I", "extrapolated": "P"}
_WITHHELD = "the text is in checks.csv only, since it may hold a confidential figure"


def public_part(result: Result) -> Result:
    """The marked rows move, without figures, to `details["withheld"]`. What would give them away is blanked."""
    if CONF_STATUS not in result.table:
        return result
    hidden = result.table.drop_nulls(CONF_STATUS).select(*_CELL, "unit")
    geos = hidden["geo"].unique().to_list()
    is_free = ~pl.col("geo").is_in(geos)
    was_hidden = pl.col(CONF_STATUS).shift(4).over(_CELL[:3]).is_not_null()
    table = result.table.with_columns(pl.when(~was_hidden).then("change_percent"), pl.when(is_free).then(FILLED_SHARE))
    details = {
        name: rows.join(hidden, _CELL, "anti", maintain_order="left") if set(_CELL) <= set(rows.columns) else rows
        for name, rows in result.details.items()
    }
    if "overrides" in details:
        details["overrides"] = details["overrides"].with_columns(pl.when(is_free).then(pl.col("before", "value")))
    notes = (
        replace(note, message=_WITHHELD) if note.geo in ("", *geos) and note.rule != "confidential" else note
        for note in result.notes
    )
    table = table.filter(pl.col(CONF_STATUS).is_null()).drop(CONF_STATUS)
    return replace(result, table=table, details={**details, "withheld": hidden}, notes=tuple(dict.fromkeys(notes)))


def sdmx_csv(result: Result) -> bytes:
    """Version 2.0, in the dimensions of Eurostat's accounts. A withheld row has no value, and the status Q."""
    rows = pl.concat([result.table, result.details.get("withheld", result.table.clear())], how="diagonal")
    is_withheld = pl.col("value").is_null()
    table = rows.sort(_CELL).select(
        STRUCTURE=pl.lit("dataflow"),
        STRUCTURE_ID=pl.lit(f"GHG_ACCOUNTS:{SDMX_DATAFLOW.upper()}{'_SYNTHETIC' * result.synthetic}(1.0)"),
        ACTION=pl.lit("I"),
        freq=pl.lit("Q"),
        airpol="gas",
        nace_r2="activity",
        unit="unit",
        geo="geo",
        TIME_PERIOD="period",
        OBS_VALUE="value",
        OBS_STATUS=pl.col("status").replace(_OBS_STATUS).fill_null("Q"),
        CONF_STATUS=pl.when(is_withheld).then(pl.lit("C")).otherwise(pl.lit("F")),
    )
    return csv_bytes(table)
