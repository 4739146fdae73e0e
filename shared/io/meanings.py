"""Codes with a fixed meaning in a plain table: weather, generation, verified emissions and bridging items."""

import re
from collections.abc import Mapping

import polars as pl

from shared.model.gases import EMISSION_UNITS, THOUSAND_TONNES, UNIT
from shared.model.notes import Log
from shared.model.periods import IS_YEAR
from shared.model.tables import (
    ALL_INSTALLATIONS,
    BRIDGING,
    DEGREE_DAY_CODES,
    DEGREE_DAYS,
    GENERATION,
    GENERATION_CODES,
    INDICATORS,
    VERIFIED,
    place,
)
from shared.stats.weather import CELSIUS, IS_CELSIUS, IS_DAILY_TEMPERATURE, TEMPERATURE

_GIGAWATT_HOURS = {"MWH": 1e-3, "GWH": 1.0, "TWH": 1e3}
# Our name of each item that bridges the accounts and the inventory, by Eurostat's code and the OECD's.
_BRIDGING_ITEMS = {
    **dict.fromkeys(("AEMIS_RES", "IND-HH"), "ACCOUNTS"),
    **dict.fromkeys(("AEMIS_TER", "INV-TOTAL"), "INVENTORY"),
    **dict.fromkeys(("AEMIS_RES_ABR", "NATRESABROAD"), "RESIDENTS_ABROAD"),
    **dict.fromkeys(("AEMIS_TER_NRES", "NONRESTERR"), "NON_RESIDENTS"),
}
# By the unit without "degrees": its value at 0 degrees Celsius, and its steps in one degree Celsius.
SCALES = {
    **dict.fromkeys(("C", "CEL", "CELSIUS"), (0.0, 1.0)),
    **dict.fromkeys(("K", "KEL", "KELVIN"), (273.15, 1.0)),
    **dict.fromkeys(("F", "FAH", "FAHRENHEIT"), (32.0, 1.8)),
}


def with_fixed_meanings(tables: Mapping[str, pl.DataFrame], log: Log) -> dict[str, pl.DataFrame]:
    """The tables that such codes add to or change, by name."""
    indicators, code, unit = tables[INDICATORS.name], pl.col("indicator"), pl.col("unit").fill_null("GWH")
    generation = indicators.filter(code.is_in(GENERATION_CODES))
    if (odd := generation.filter(~unit.is_in(list(_GIGAWATT_HOURS)))).height:
        message = f"{odd['indicator'][0]} in {odd['unit'][0]} does not count as generation; give it in GWH"
        log.warning("unknown_unit", f"{place(odd)}: {message}")
    factor = unit.replace_strict(_GIGAWATT_HOURS, default=None)
    generation = generation.with_columns(pl.col("value") * factor, unit=pl.lit("GWH"))
    degree_days = indicators.filter(code.is_in(DEGREE_DAY_CODES)).with_columns(unit=pl.lit("NR"))
    return {
        INDICATORS.name: _in_celsius(indicators, log),
        GENERATION.name: _own_first(generation, tables[GENERATION.name], log),
        DEGREE_DAYS.name: _own_first(degree_days, tables[DEGREE_DAYS.name], log),
        VERIFIED.name: _with_stationary_totals(indicators, tables[VERIFIED.name], log),
        BRIDGING.name: tables[BRIDGING.name].with_columns(pl.col("item").replace(_BRIDGING_ITEMS)),
    }


def _with_stationary_totals(indicators: pl.DataFrame, published: pl.DataFrame, log: Log) -> pl.DataFrame:
    """A user's totals take the place of a country's stationary installations, unless those reach as far."""
    own = indicators.filter(IS_YEAR, indicator="ETS_STATIONARY").drop_nulls("value")
    scales = {name: THOUSAND_TONNES[name.removesuffix("_CO2E")] for name in EMISSION_UNITS}
    factor = pl.col("unit").replace_strict(scales, default=None, return_dtype=pl.Float64)
    if (odd := own.filter(factor.is_null())).height:
        log.warning("unknown_unit", f"{place(odd)}: ETS_STATIONARY was not used; give it a unit such as THS_T_CO2E")
    own = own.with_columns(pl.col("value") * factor, unit=pl.lit(UNIT)).drop_nulls("value")
    own = own.with_columns(installation=pl.lit(ALL_INSTALLATIONS), activity=pl.lit("stationary"))
    is_stationary = ~pl.col("activity").is_in(["aviation", "maritime"])
    ends = published.filter(is_stationary).group_by("geo").agg(end=pl.max("period"))
    both = own.group_by("geo").agg(last=pl.max("period")).join(ends, "geo").sort("geo")
    for geo, last, end in both.rows():
        how = "takes the place of the publisher's" if last > end else "is not used, since the publisher's reach as far"
        log.about(geo, "ETS_STATIONARY").fallback("own_series", f"the plain indicator {how}")
    newer = both.filter(pl.col("last") > pl.col("end"))["geo"].to_list()
    own = own.filter(pl.col("geo").is_in(newer) | ~pl.col("geo").is_in(both["geo"].to_list()))
    return pl.concat([published.remove(is_stationary, pl.col("geo").is_in(newer)), own.select(published.columns)])


def _own_first(own: pl.DataFrame, published: pl.DataFrame, log: Log) -> pl.DataFrame:
    """A user's series takes the place of the publisher's, unless it starts after that has ended."""
    own, series = own.drop_nulls("value"), ["geo", "indicator"]
    ends = published.drop_nulls("value").group_by(series).agg(last=pl.max("period"))
    both = own.group_by(series).agg(first=pl.min("period")).join(ends, series).sort(series)
    for geo, code, first, last in both.rows():
        how = f"continues the publisher's from {first}" if first > last else "takes the place of the publisher's"
        log.about(geo, code).fallback("own_series", f"the plain indicator {how}")
    replaced = both.filter(pl.col("first") <= pl.col("last"))
    return pl.concat([published.join(replaced, series, "anti", maintain_order="left"), own.select(published.columns)])


def _in_celsius(indicators: pl.DataFrame, log: Log) -> pl.DataFrame:
    """The indicators with TEMPERATURE in degrees Celsius, and a warning for days that cannot be that."""
    is_temperature = pl.col("indicator") == TEMPERATURE
    for unit in indicators.filter(is_temperature)["unit"].drop_nulls().unique():
        if scale := SCALES.get(re.sub(r"DEG(REES?)?|[^A-Z]", "", unit)):
            own = pl.when(is_temperature & (pl.col("unit") == unit))
            indicators = indicators.with_columns(
                value=own.then((pl.col("value") - scale[0]) / scale[1]).otherwise("value"),
                unit=own.then(pl.lit(CELSIUS)).otherwise("unit"),
            )
    if (bad := indicators.filter(IS_DAILY_TEMPERATURE, ~IS_CELSIUS)).height:
        given = f"{bad['value'][0]:g} {bad['unit'][0] or CELSIUS}"
        message = (
            f"{given} is no daily mean temperature, and such days ({bad.height} in all) give no degree days. "
            "Write the unit as DEG_C, DEG_F or K, and leave a missing value empty"
        )
        log.warning("implausible_temperature", f"{place(bad)}: {message}")
    return indicators
