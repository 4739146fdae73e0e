"""Distribution keys (3.3.2.1): an industry's intensity in the EU times its output in the country."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from figaro.inputs.reported import reported_cells
from figaro.inputs.settings import HOUSEHOLDS, ROAD, Settings
from shared.model.activities import INDEX, INDUSTRIES, NODES
from shared.model.arrays import Floats, Mask, dense, ratio, where
from shared.model.errors import MissingDataError, first_few
from shared.model.geo import EU, MEMBERS
from shared.model.hierarchy import complete
from shared.model.notes import Log
from shared.model.periods import years_of
from shared.model.tables import Tables, files_of, missing
from shared.stats.shrinkage import known_mean

_UNION = (*MEMBERS, EU)
_INDUSTRY_ROWS = [INDEX[code] for code in INDUSTRIES]


@dataclass(frozen=True, eq=False)
class Keys:
    """One gas's weights by region and industry, before a category's industries are picked and scaled to one."""

    emissions: Floats
    road: Floats
    output: Floats
    # By region, the households' share in the EU's accounts; NaN without them.
    household_share: Floats
    years: list[int]
    # What `emissions` and `road` rest on, in words.
    basis: str
    road_basis: str


@dataclass(frozen=True, eq=False)
class KeyInputs:
    """What all gases share, by area, industry and year: the regions' output, and the EU's output and road fuel."""

    years: range
    output: Floats
    eu_output: Floats
    road_fuel: Floats
    _reported: pl.DataFrame
    _cells: dict[str, Floats] = field(default_factory=dict)

    def accounts(self, gas: str) -> Floats:
        """The members' and the EU's 65 cells. They are kept, since each country left out asks for them again."""
        if gas not in self._cells:
            self._cells[gas] = reported_cells(self._reported, gas, _UNION, self.years)
        return self._cells[gas]


def key_inputs(tables: Tables, regions: Sequence[str], log: Log) -> KeyInputs:
    given = tables.output.drop_nulls("value")
    if not given.height:
        remedy = "Add FIGARO's table ind-by-ind, or a plain table of output for the 64 industries, to --data"
        raise missing(tables, "no output by industry", remedy)
    found = [year for frame in (given, tables.accounts, tables.road_fuel) for year in years_of(frame)]
    years = range(min(found), max(found) + 1)
    output = _by_industry(dense(given, activity=NODES, geo=regions, period=years))
    # Extraterritorial bodies have no output in FIGARO, and many tables leave their row out.
    output[:, -1] = np.where(np.isnan(output[:, -1]) & ~np.isnan(output[:, :-1]).all(axis=1), 0.0, output[:, -1])
    _require_whole_tables(output, regions, given)
    eu_output = _by_industry(dense(given, activity=NODES, geo=_UNION, period=years))
    eu_output[-1] = np.where(np.isnan(eu_output[:-1]).any(axis=0), eu_output[-1], eu_output[:-1].sum(axis=0))
    used = dense(tables.road_fuel, activity=NODES, fuel=("gasoline", "diesel"), geo=_UNION, period=years)
    road_fuel = _by_industry(complete(used).sum(axis=1))
    if tables.road_fuel.height and np.isnan(road_fuel).all():
        log.warning("pefa_unusable", "PEFA lacks the use of gasoline or of diesel in the EU, and was not used")
    return KeyInputs(years, output, eu_output, road_fuel, tables.accounts)


def distribution_keys(inputs: KeyInputs, gas: str, settings: Settings, log: Log, without: str | None = None) -> Keys:
    """AEA_EU / P1_EU * P1_C (equation 2) and PEFA_EU / P1_EU * P1_C (equation 3), over the years that all have.

    The EU's figures are taken `without` the member of that name.
    """
    accounts, accounts_output = _without(inputs.accounts(gas), inputs.eu_output, without, "accounts", log)
    road_fuel, road_output = _without(inputs.road_fuel, inputs.eu_output, without, "PEFA", log)
    emissions = accounts[:, :HOUSEHOLDS]
    present = {
        name: has
        for name, values in (("output", inputs.output), ("accounts", emissions), ("PEFA", road_fuel))
        if (has := _years_with_data(values)).any()
    }
    present.setdefault("output", np.isfinite(inputs.output).sum(axis=(0, 1)) > 0)
    periods = _key_periods(present, inputs.years, log)
    output = _mean_output(inputs, periods["output"], settings.regions, log)

    def intensity(name: str, values: Floats, eu_output: Floats, fallback: Floats) -> Floats:
        own = eu_intensity(values[..., periods[name]], eu_output[..., periods["output"]], name, log)
        return _with_gaps_filled(own, fallback, name, log)

    road, road_basis = settings.fallback_keys[ROAD], "the fallback key `road`"
    if "PEFA" in present:
        road, road_basis = intensity("PEFA", road_fuel, road_output, road), "the EU's road fuel (equation 3)"
    elif any(rule.by_road_fuel for rule in settings.annexes[gas].values()):
        log.fallback("no_pefa", "no PEFA; road transport is split by the fallback key `road` times output")
    years = [int(year) for year in where(inputs.years, periods["output"])]
    fallback, share = settings.fallback_keys.get(gas), np.nan
    if "accounts" in present:
        fallback = settings.fallback_keys["CO2"] if fallback is None else fallback
        weights = output * intensity("accounts", emissions, accounts_output, fallback)
        share, basis = _household_share(accounts[..., periods["accounts"]]), "the EU's intensity (equation 2)"
    elif fallback is None:
        log.fallback("no_eu_accounts", "no EU accounts of the gas by industry; it is split by the key of CO2")
        weights, basis = distribution_keys(inputs, "CO2", settings, log, without).emissions, "the key of CO2"
    else:
        message = "no EU accounts of the gas by industry; it is split by the fallback key times output"
        log.fallback("no_eu_accounts", message)
        weights, basis = output * fallback, "the gas's fallback key"
    return Keys(weights, output * road, output, np.full(len(output), share), years, basis, road_basis)


def with_own_rows(keys: Keys, own: Mapping[int, Keys]) -> Keys:
    """`keys`, in which each region of `own` has its row of the keys given for it."""
    names, regions = ("emissions", "road", "output", "household_share"), range(len(keys.output))
    rows: dict[str, Any] = {name: np.array([getattr(own.get(at, keys), name)[at] for at in regions]) for name in names}
    return replace(keys, **rows)


def _without(amounts: Floats, output: Floats, geo: str | None, name: str, log: Log) -> tuple[Floats, Floats]:
    """The union's amounts and output without a member, which must leave the EU's own row too."""
    if geo not in MEMBERS:
        return amounts, output
    at, amounts, output = MEMBERS.index(geo), amounts.copy(), output.copy()
    others = np.delete(amounts[:-1], at, axis=0).sum(axis=0)
    rest = np.where(np.isnan(others), np.maximum(amounts[-1] - amounts[at], 0), others)
    taken_out = ~np.isnan(amounts[-1]) & ~np.isnan(rest)
    parted = taken_out.any(axis=1, keepdims=True)
    if (~np.isnan(amounts[-1]) & ~parted).any():
        log.fallback("still_in_eu", f"the EU's row of {name} holds the country left out, which has no row to subtract")
    amounts[-1], amounts[at] = np.where(parted, np.where(taken_out, rest, np.nan), amounts[-1]), np.nan
    output[-1] -= np.where(parted[:HOUSEHOLDS], np.nan_to_num(output[at]), 0.0)
    return amounts, output


def eu_intensity(amounts: Floats, output: Floats, name: str, log: Log) -> Floats:
    """The EU's amount per unit of output by industry. Both are by area (the members, then the EU), industry and year.

    The EU's own row comes first; failing that, the members that have both figures stand for it.
    """
    both = ~np.isnan(amounts) & ~np.isnan(output)
    both[:-1] &= ~both[-1]
    count = both[:-1].sum(axis=0)
    if ((count > 0) & (count < len(MEMBERS))).any():
        log.fallback("some_members", f"the members that have both {name} and output stand for the EU in the keys")
    intensity = ratio(np.where(both, amounts, 0).sum(axis=(0, 2)), np.where(both, output, 0).sum(axis=(0, 2)), 0.0)
    return np.where(both.any(axis=(0, 2)), intensity, np.nan)


def _by_industry(values: Floats) -> Floats:
    return complete(values)[_INDUSTRY_ROWS].transpose(1, 0, 2)


def _require_whole_tables(output: Floats, regions: Sequence[str], given: pl.DataFrame) -> None:
    listed = set(given["geo"])
    for region, own in zip(regions, np.isfinite(output).sum(axis=2) == 0, strict=True):
        if own.any() and region in listed:
            cause = f"the output of {region} lacks {first_few(where(INDUSTRIES, own))} in every year"
            raise MissingDataError(files_of(given), cause, "Add those industries, with 0 for none")
    if listed.isdisjoint(regions):
        raise MissingDataError(given["file"][0], "it has the output of no region", "Add the output of each region")


def _years_with_data(values: Floats) -> Mask:
    """The years in which some area has most industries."""
    return np.asarray(((~np.isnan(values)).mean(axis=1) > 0.5).any(axis=0))


def _key_periods(present: dict[str, Mask], years: range, log: Log) -> dict[str, Mask]:
    """The years that all inputs share (footnote 7); without any, each input's year nearest to the others'."""
    common = np.all(list(present.values()), axis=0)
    if common.any():
        return dict.fromkeys(present, np.asarray(common))
    position = np.arange(len(years))
    distances = {name: np.abs(position[:, None] - position[has]).min(axis=1) for name, has in present.items()}
    apart = np.sum(list(distances.values()), axis=0)
    nearest = {name: position == np.where(has, apart, np.inf).argmin() for name, has in present.items()}
    used = ", ".join(f"{name} of {where(years, has)[0]}" for name, has in nearest.items())
    log.fallback("no_common_year", f"the inputs of the keys share no year; the nearest are used: {used}")
    return nearest


def _mean_output(inputs: KeyInputs, period: Mask, regions: Sequence[str], log: Log) -> Floats:
    output = known_mean(inputs.output[..., period])
    other_years = known_mean(inputs.output)
    for region in where(regions, (np.isnan(output) & ~np.isnan(other_years)).any(axis=1)):
        log.about(region).fallback("output_other_years", "no output in the years of the keys; its other years are used")
    output = np.where(np.isnan(output), other_years, output)
    absent = np.isnan(output).all(axis=1)
    for region in where(regions, absent):
        log.about(region).warning("no_output", "no output; the mean output of the other regions stands for it")
    output[absent] = output[~absent].mean(axis=0)
    return output


def _with_gaps_filled(intensity: Floats, fallback: Floats, name: str, log: Log) -> Floats:
    """An industry without an EU figure gets its fallback weight, on the scale of the industries that have one."""
    gaps = np.isnan(intensity)
    if gaps.any():
        message = f"no EU {name} with output for {first_few(where(INDUSTRIES, gaps))}; the fallback key stands in"
        log.fallback("key_incomplete", message)
    comparable = ~gaps & (fallback > 0) & (intensity > 0)
    scale = np.median(intensity[comparable] / fallback[comparable]) if comparable.any() else float(gaps.all())
    return np.where(gaps, scale * fallback, intensity)


def _household_share(accounts: Floats) -> float:
    """HH / (HH + all industries), from the EU's row or else from the members that have both."""
    households, total = accounts[:, HOUSEHOLDS], accounts.sum(axis=1)
    whole = ~np.isnan(total)
    whole[:-1] &= ~whole[-1]
    return float(households[whole].sum() / total[whole].sum()) if total[whole].sum() > 0 else np.nan
