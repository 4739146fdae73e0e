"""Warnings about figures that are well formed and yet unlikely. None is changed. Each rule warns once a file."""

from collections.abc import Mapping

import polars as pl

from shared.io.plausibility._doubts import Doubts, Figures
from shared.io.plausibility._scale import jumps, out_of_scale, stray_years
from shared.io.plausibility._seasons import lost_seasons, only_adjusted
from shared.io.plausibility._slips import missing_value_codes, similar_names
from shared.io.plausibility._sums import negative_emissions, parts_above_total
from shared.model.notes import Log
from shared.model.tables import ACCOUNTS, FUELS, INDICATORS, INVENTORY, PLAIN, Schema, place

_EMISSIONS = (ACCOUNTS, INVENTORY)
_CHECKS = (
    ("unit_scale", out_of_scale, (*_EMISSIONS, FUELS)),
    ("unit_jump", jumps, PLAIN),
    ("negative_emission", negative_emissions, (INVENTORY,)),
    ("parts_above_total", parts_above_total, _EMISSIONS),
    ("mixed_adjustment", lost_seasons, (INDICATORS, FUELS)),
    ("missing_value_code", missing_value_codes, PLAIN),
    ("similar_names", similar_names, (INDICATORS, FUELS, INVENTORY)),
    ("stray_year", stray_years, PLAIN),
)


def check_plausibility(tables: Mapping[Schema, pl.DataFrame], log: Log) -> None:
    for schema, rows in tables.items():
        if "s_adj" in schema.keys:
            _warn(log, "adjusted_series", only_adjusted(rows))
        if schema in PLAIN and rows["value"].count():
            given = rows.select(pl.col(schema.keys).cast(pl.Categorical), "value", "file", "line")
            figures = Figures(schema, given.drop_nulls("value"))
            for rule, check, schemas in _CHECKS:
                if schema in schemas:
                    _warn(log, rule, check(figures))


def _warn(log: Log, rule: str, doubts: Doubts) -> None:
    for doubted, message in doubts:
        for file in sorted(doubted["file"].unique()):
            rows = doubted.filter(file=file)
            first = rows.filter(line=rows["line"].min()).with_columns(message=message).sort("message")
            more = f" ({rows.height - 1} more like it in the file)" if rows.height > 1 else ""
            log.warning(rule, f"{place(first)}: {first['message'][0]}{more}")
