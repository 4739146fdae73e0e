"""Eurostat's own accounts of all regions, which are the emissions by origin in its datasets of footprints."""

import re
from pathlib import PurePath

import polars as pl

from shared.io.categories import as_text, mapped
from shared.io.reading import Context, Reading, of_no_use
from shared.io.validator import validate
from shared.model.activities import ACTIVITIES, activity_code
from shared.model.errors import InputError, first_few
from shared.model.geo import geo_code, is_group
from shared.model.tables import OFFICIAL
from shared.sources.eurostat._layouts import Observations
from shared.sources.eurostat.labels import beside_label

_GASES = {"ghg": "GHG", "co2": "CO2", "ch4": "CH4", "n2o": "N2O", "hfc": "HFC", "pfc": "PFC", "nf3sf6": "NF3_SF6"}
_SUMS_OF_REGIONS = ("EXT", "EU", "ALL COUNTRIES")
_UNITS = {"THS_T": "THS_T_CO2E", "THOUSAND TONNES": "THS_T_CO2E", "T": "T_CO2E", "MIO_T": "MIO_T_CO2E"}


def is_official(found: Observations) -> bool:
    return {"c_dest", "na_item", "nace_r2"} <= set(found.dimensions)


def read_official(found: Observations, context: Context) -> Reading:
    """All destinations and final uses together. Sums of regions and of activities are left out."""
    name = re.search(rf"env_ac_({'|'.join(_GASES)})fp", found.dataflow or PurePath(found.sheet.name).name.lower())
    if name is None:
        cause = "it holds Eurostat's footprints, and does not say of which gas"
        raise InputError(found.sheet.name, cause, "Name the file after its dataset, such as env_ac_co2fp")
    rows = as_text(found.rows)
    rows = rows.with_columns(
        mapped(rows[own], lambda text: beside_label(text).upper()) for own in ("geo", *found.dimensions)
    )
    rows = rows.filter(pl.col("c_dest").is_in(["WORLD", "ALL COUNTRIES OF THE WORLD"]), na_item="TOTAL")
    if not rows.height:
        cause = "it holds footprints, and no emissions by origin"
        raise of_no_use(InputError(found.sheet.name, cause, "Download it with c_dest WORLD and na_item TOTAL"))
    origins = rows["geo"].fill_null("").unique().sort()
    if unknown := [repr(text) for text in origins if not (geo_code(text) or text.startswith(_SUMS_OF_REGIONS))]:
        context.log.warning(
            "unknown_area", f"{found.sheet.name}: the unknown origins {first_few(unknown)} were left out"
        )
    rows = rows.with_columns(
        mapped(rows["geo"], lambda text: None if is_group(code := geo_code(text) or "") else code or None),
        activity=mapped(rows["nace_r2"], activity_code),
        gas=pl.lit(_GASES[name[1]]),
        unit=pl.col("unit").replace(_UNITS),
    )
    rows = rows.filter(pl.col("activity").is_in(ACTIVITIES), pl.col("geo") != "EU27_2020")
    return Reading(f"Eurostat {name[0]}", OFFICIAL, validate(OFFICIAL, rows, context.gwp))
