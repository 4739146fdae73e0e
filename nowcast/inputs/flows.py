"""A preset's flows from the table of fuels, and from Eurostat's balances by the preset's codes."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from nowcast.inputs.monthly import Given, Monthly
from nowcast.inputs.preset import Flow, Preset
from shared.io.validator import merge
from shared.model.arrays import dense, labels
from shared.model.errors import InputError
from shared.model.geo import is_group
from shared.model.periods import IS_MONTH, months
from shared.model.tables import FUELS, WORLD_FUELS, Tables, dataset, place

# The dataset of Eurostat's monthly energy balances.
BALANCES = "nrg_cb"


def monthly_flows(tables: Tables, preset: Preset) -> dict[str, Monthly]:
    """The preset's flows for every country that has any, all on the same years."""
    flows = preset.flows
    versions = {f"{flow.name} {balance}": (flow, balance) for flow in flows for balance in flow.nrg_bal}
    rows = _rows(tables, flows, versions)
    jodi = _of_jodi(tables, preset, rows)
    rows, borrowers = pl.concat([rows, jodi]), set(jodi["geo"].unique())
    geos = [geo for geo in labels(rows, "geo") if not is_group(geo)]
    if not geos:
        return {}
    periods = labels(rows, "period")
    years = range(min(preset.first_year, int(periods[0][:4])), int(periods[-1][:4]) + 1)
    fits = pl.col("unit") == pl.col("fuel").replace_strict({flow.name: flow.unit for flow in flows})
    values = dense(rows.filter(fits), geo=geos, version=list(versions), period=months(years))
    plain = set(tables.fuels.filter(IS_MONTH).drop_nulls("value").select("geo", "fuel").unique().rows())
    unfit = rows.filter(~fits.any().over("geo", "fuel")).partition_by("geo", "fuel", as_dict=True)
    countries = {}
    for geo, own in zip(geos, values, strict=True):
        found: dict[str, list[Given]] = {}
        for (flow, balance), series in zip(versions.values(), own, strict=True):
            if np.isfinite(series).any():
                found.setdefault(flow.name, []).append(
                    Given(balance, series, (geo, flow.name) not in plain and geo not in borrowers)
                )
        wrong = {flow.name: _unit_error(unfit[geo, flow.name], flow) for flow in flows if (geo, flow.name) in unfit}
        countries[geo] = Monthly(geo, years, found, wrong, geo in borrowers)
    return countries


def _rows(tables: Tables, flows: Sequence[Flow], versions: Mapping[str, tuple[Flow, str]]) -> pl.DataFrame:
    """A plain table's series counts as the preferred version of its flow."""
    columns = FUELS.empty().columns
    preferred = {flow.name: f"{flow.name} {flow.nrg_bal[0]}" for flow in flows}
    plain = tables.fuels.filter(pl.col("fuel").is_in(list(preferred))).select(columns)
    first, others = [plain], []
    if (balances := dataset(tables, BALANCES)) is not None:
        codes = pl.DataFrame(
            [(balance, flow.siec, flow.name, version) for version, (flow, balance) in versions.items()],
            schema=["nrg_bal", "siec", "fuel", "version"],
            orient="row",
        )
        found = balances.join(codes, on=["nrg_bal", "siec"], maintain_order="left")
        is_first = pl.col("version").is_in(list(preferred.values()))
        first.append(found.filter(is_first).select(columns))
        others.append(found.filter(~is_first).select(*columns, "version"))
    merged = merge(FUELS, first).with_columns(version=pl.col("fuel").replace(preferred))
    return pl.concat([merged, *others]).filter(IS_MONTH).drop_nulls("value")


def _of_jodi(tables: Tables, preset: Preset, own: pl.DataFrame) -> pl.DataFrame:
    """For the countries that have an inventory and no other fuels, if the preset takes the fuels that there are."""
    if (rows := dataset(tables, WORLD_FUELS.name)) is None or not preset.optional_fuels:
        return own.clear()
    flows = [(flow.name, flow.unit, f"{flow.name} {flow.nrg_bal[0]}") for flow in preset.flows]
    rows = rows.join(tables.inventory, "geo", "semi").join(own, "geo", "anti").drop_nulls("value")
    return rows.join(pl.DataFrame(flows, ["fuel", "unit", "version"], orient="row"), ["fuel", "unit"]).select(
        own.columns
    )


def _unit_error(rows: pl.DataFrame, flow: Flow) -> InputError:
    return InputError(f"{place(rows)}, column unit", f"{flow.name} is in {rows['unit'][0]}", f"Give it in {flow.unit}")
