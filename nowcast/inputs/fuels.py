"""A country's monthly fossil consumption: its flows less biofuel, feedstock and bunkers, each tonne of carbon once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nowcast.inputs.monthly import Given, Monthly
from nowcast.inputs.preset import Flow, Fuel, Preset
from shared.model.arrays import Floats, Mask, hold_nearest, ratio, where
from shared.model.errors import MissingDataError, first_few
from shared.model.notes import Log
from shared.model.periods import months
from shared.model.tables import Tables, missing

# Between two versions of a fuel, the years before the target that decide.
_RECENT_YEARS = 5


@dataclass(frozen=True, eq=False)
class Consumption:
    """`values` is by fuel, year and month, in each fuel's own unit."""

    fuels: tuple[Fuel, ...]
    years: range
    values: Floats

    def of_year(self, year: int) -> Floats:
        return self.values[:, self.years.index(year)] if year in self.years else np.full((len(self.fuels), 12), np.nan)

    def only(self, kept: Mask) -> "Consumption":
        fuels = tuple(fuel for fuel, keep in zip(self.fuels, kept, strict=True) if keep)
        return Consumption(fuels, self.years, self.values[kept])

    def last_month(self, year: int) -> int:
        """The last month of `year` that any fuel has, and 0 for none."""
        return int(np.max(np.isfinite(self.of_year(year)) * np.arange(1, 13), initial=0))

    @property
    def co2(self) -> Floats:
        return np.asarray(self.values * np.array([fuel.co2_per_unit for fuel in self.fuels])[:, None, None])


def lacking_datasets(monthly: Monthly | None, preset: Preset) -> list[str]:
    given = {fuel.dataset for fuel in preset.fuels if monthly and monthly.has(fuel.flow)}
    return [dataset for dataset in preset.datasets if dataset not in given]


def require_fuels(geo: str, monthly: Monthly | None, preset: Preset, tables: Tables, *, every_dataset: bool) -> Monthly:
    lacking = lacking_datasets(monthly, preset)
    if monthly is not None and any(monthly.has(fuel.flow) for fuel in preset.fuels) and not (every_dataset and lacking):
        return monthly
    names = first_few((fuel.name for fuel in preset.fuels if fuel.dataset == lacking[0]), 10)
    remedy = f"Add Eurostat's {lacking[0]} or a plain table with {names} to --data"
    if every_dataset:
        remedy += ", drop them from the --preset, or use --preset ipcc, which takes the fuels that there are"
    raise missing(tables, f"no monthly data of {lacking[0]} for {geo}", remedy)


def no_fuels(tables: Tables, preset: Preset) -> MissingDataError:
    datasets = ", ".join(preset.datasets)
    remedy = f"Add Eurostat's {datasets}, or a plain table of fuels, to --data"
    return missing(tables, "no monthly fuels of a single country", remedy)


def report_unused(tables: Tables, presets: Sequence[Preset], log: Log) -> None:
    given = tables.fuels["fuel"].unique().sort().to_list()
    non_energy = [name for name in given if any(name in preset.non_energy for preset in presets)]
    known = {flow.name for preset in presets for flow in preset.flows}
    if non_energy:
        log.fallback("non_energy_use", f"{', '.join(non_energy)} taken to be non-energy use, and not counted")
    if unused := [name for name in given if name not in known and name not in non_energy]:
        log.warning("unused_fuel", f"the preset does not have the fuels {first_few(unused, 10)}, which were not used")


def consumption(monthly: Monthly, preset: Preset, target: int | None, log: Log) -> Consumption:
    """The fuels that the country has. Only the months before `target` decide which versions of them are used."""
    end = 12 * (len(monthly.years) if target is None else max(target - monthly.years[0], 0))
    recent = slice(max(end - 12 * _RECENT_YEARS, 0), end)
    all_fuels = preset.countries.get(monthly.geo, preset.fuels)
    for flow in preset.flows:
        monthly.check_unit(flow)
    if preset.optional_fuels:
        has_past = {
            name: any(np.isfinite(each.values[:end]).any() for each in own) for name, own in monthly.flows.items()
        }
        if new := [name for name, known in has_past.items() if not known]:
            log.warning("fuel_too_short", f"not counted, since they have no month before {target}: {', '.join(new)}")
        monthly = replace(monthly, flows={name: own for name, own in monthly.flows.items() if has_past[name]})
    elif absent := [fuel.name for fuel in all_fuels if fuel.name not in monthly.flows]:
        log.warning("fuel_missing", f"no data for {', '.join(absent)}; the emission scaling has to make up for them")
    fuels = [fuel for fuel in all_fuels if fuel.name in monthly.flows and _can_be_counted(fuel, monthly, log)]
    fuels = _carbon_once(_wholes_or_parts(fuels, monthly, recent), preset, log)
    values = [_fossil(monthly, fuel, recent, preset, log.about(series=fuel.name)) for fuel in fuels]
    return Consumption(tuple(fuels), monthly.years, np.array(values).reshape(len(fuels), len(monthly.years), 12))


def _can_be_counted(fuel: Fuel, monthly: Monthly, log: Log) -> bool:
    lacking = [flow.name for flow in fuel.without if flow.required and flow.name not in monthly.flows]
    if lacking:
        log.about(series=fuel.name).fallback("fuel_left_out", f"not counted, since {lacking[0]} cannot be subtracted")
    return not lacking


def _months_given(series: Given, recent: slice) -> int:
    """Eurostat has zeros where a country does not report a flow, so they do not count."""
    return int(np.count_nonzero(np.nan_to_num(series.values[recent])))


def _best(monthly: Monthly, flow: Flow, recent: slice) -> Given:
    return max(monthly.flows[flow.name], key=lambda series: _months_given(series, recent))


def _wholes_or_parts(fuels: Sequence[Fuel], monthly: Monthly, recent: slice) -> list[Fuel]:
    """Parts take the place of their whole only where all are there, and add up to it."""
    by_name, left_out = {fuel.name: fuel for fuel in fuels}, set[str]()
    for fuel in fuels:
        if fuel.parts and all(part in by_name for part in fuel.parts):
            whole = _best(monthly, fuel.flow, recent).values[recent]
            parts = np.sum([_best(monthly, by_name[part].flow, recent).values[recent] for part in fuel.parts], axis=0)
            if np.allclose(parts[np.isfinite(whole)], whole[np.isfinite(whole)], rtol=0.02):
                left_out.add(fuel.name)
                continue
        left_out.update(fuel.parts)
    return [fuel for fuel in fuels if fuel.name not in left_out]


def _carbon_once(fuels: Sequence[Fuel], preset: Preset, log: Log) -> list[Fuel]:
    names = {fuel.name for fuel in fuels}
    products = {fuel.name: fuel.becomes[0] for fuel in preset.fuels if fuel.becomes and fuel.becomes[0] in names}
    for fuel in fuels:
        for name in (flow.name for flow in fuel.without if flow.name in products and flow.name not in names):
            message = f"without {name}, the {products[name]} that is made from it is counted twice"
            log.about(series=fuel.name).warning("counted_twice", message)
    return [
        replace(fuel, co2_per_unit=fuel.co2_per_unit * (1 - fuel.becomes[1]))
        if fuel.becomes and fuel.becomes[0] in names
        else fuel
        for fuel in fuels
    ]


def _fossil(monthly: Monthly, fuel: Fuel, recent: slice, preset: Preset, log: Log) -> Floats:
    given = _best(monthly, fuel.flow, recent)
    if given.nrg_bal != fuel.flow.nrg_bal[0]:
        log.fallback("other_flow", f"{given.nrg_bal} is used, since {fuel.flow.nrg_bal[0]} has fewer months")
    values = given.values
    for flow in (fuel.biofuel, *fuel.without):
        if flow is None:
            continue
        if flow.name in monthly.flows:
            part = _best(monthly, flow, recent).values
            values = values - (_held(part, given.values, flow, monthly.years, log) if preset.optional_fuels else part)
        elif flow is fuel.biofuel:
            log.warning("biofuel_missing", f"no data for {flow.name}, so none was subtracted")
        else:
            log.fallback("nothing_subtracted", f"no data for {flow.name}, so none was subtracted")
    if (values < 0).any():
        log.warning("negative_fuel", "negative consumption, used as given", where(months(monthly.years), values < 0))
    return values


def _held(part: Floats, whole: Floats, flow: Flow, years: range, log: Log) -> Floats:
    """Where only the part is missing, it keeps its last share of the whole."""
    lacking = np.isnan(part) & np.isfinite(whole)
    if not lacking.any():
        return part
    log.gap_fill("share_held", f"{flow.name} is missing, and keeps its last share", where(months(years), lacking))
    held = hold_nearest(ratio(part, whole), earlier_first=True)
    return np.where(lacking, np.clip(np.nan_to_num(held), 0, 1) * whole, part)
