"""A country's finest series on the residence basis, and the sums that are published of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from shared.model.activities import ACTIVITIES, INDEX, ROOT, cover, leaves, leaves_of
from shared.model.arrays import Floats, Ints, Mask, dense, ratio, up_to_last
from shared.model.errors import InputError
from shared.model.gases import PARTS, disjoint_gases
from shared.model.periods import quarters
from shared.model.result import BENCHMARKED, ESTIMATED, EXTRAPOLATED, GAP_FILLED, NOWCAST, REPORTED, STATUSES
from shared.workflows.reconciling.estimators import Part
from shared.workflows.reconciling.priors import SERIES_CORRELATION
from shared.workflows.reconciling.totals import Totals

Key = tuple[str, str]


# A release made before series.csv was written has these names from the built-in schemes.
_BUILT_IN = {
    "I-U": leaves("G-U_X_H") - leaves("G"),
    "CXC23_C24": leaves("C") - {"C23", "C24"},
    "HXH49-H51": frozenset({"H52", "H53"}),
    "HH_HEAT_OTH": frozenset({"HH_HEAT", "HH_OTH"}),
}


@dataclass(frozen=True, eq=False)
class Series:
    """Every published row by year and period of the year, of which there are four or one; NaN where there is none.

    `finest` has the activities of the rows that the others are sums of, and `terms` says which are in each row.
    `settled` marks the years whose finest series are the country's own.
    """

    keys: list[Key]
    finest: Mapping[int, frozenset[str]]
    terms: Mask
    years: range
    values: Floats
    sigma: Floats
    status: Ints
    settled: Mask

    @property
    def rows(self) -> list[int]:
        return list(self.finest)

    @property
    def periods(self) -> list[str]:
        return quarters(self.years) if self.values.shape[2] == 4 else [str(year) for year in self.years]


def of_quarterly(part: Part, years: range) -> Series:
    keys = part.rows.select("gas", "activity").unique(maintain_order=True).rows()
    if "series" in part.run.details:
        covers = part.run.details["series"].select("gas", "activity", "covers").rows()
        finest = {(gas, name): leaves_of(codes.split()) for gas, name, codes in covers}
    else:
        finest = _guessed(keys)
    series = _of_rows(part.rows, keys, finest, years, quarters(years))
    if not np.allclose(
        np.tensordot(series.terms, series.values[series.rows], 1), series.values, rtol=1e-8, equal_nan=True
    ):
        cause = f"the series of {part.rows['geo'][0]} do not add up to its totals"
        raise InputError(part.run.name, cause, "Make the run again, and leave its files as they are")
    return replace(series, settled=np.all((series.status < EXTRAPOLATED) & ~np.isnan(series.values), axis=2))


def _guessed(keys: list[Key]) -> dict[Key, frozenset[str]]:
    """The smallest rows of each gas. One with an unknown name holds what the others leave."""
    finest: dict[Key, frozenset[str]] = {}
    for gas in [gas for gas in dict.fromkeys(gas for gas, _ in keys) if gas != "GHG"] or ["GHG"]:
        names = [name for code, name in keys if code == gas]
        known = {
            name: leaves(name) if name in INDEX else _BUILT_IN[name] for name in names if name in (*INDEX, *_BUILT_IN)
        }
        unknown = [name for name in names if name not in known]
        smallest = {name: own for name, own in known.items() if not any(other < own for other in known.values())}
        if unknown:
            smallest.pop(ROOT, None)
            smallest[unknown[0]] = leaves(ROOT).difference(*smallest.values())
        finest |= {(gas, name): own for name, own in smallest.items()}
    return finest


def of_figaro(part: Part, years: range) -> Series:
    """A year is settled up to the last in which the country reports anything of the gas."""
    keys = part.rows.select("gas", "activity").unique(maintain_order=True).rows()
    finest = {(gas, name): leaves(name) for gas, name in keys if gas != "GHG" and name in ACTIVITIES}
    series = _of_rows(part.rows, keys, finest, years, [str(year) for year in years])
    gases = np.array([gas for gas, _ in keys])
    reports = (gases[:, None] == gases) @ ((series.status == REPORTED) & ~np.isnan(series.values))[:, :, 0]
    # A year in between in which the gas has only estimates is one that the accounts flag as imputed.
    reports_or_filled = (gases[:, None] == gases) @ ((series.status != ESTIMATED) | np.isnan(series.values))[:, :, 0]
    return replace(series, settled=up_to_last(reports) & reports_or_filled)


def of_totals(totals: Totals) -> Series | None:
    """The accounts' totals by gas, for a country that no run has on the residence basis."""
    codes = disjoint_gases("GHG", set(totals.by_gas))
    if not codes:
        return None
    keys = [(code, ROOT) for code in dict.fromkeys((*codes, "GHG"))]
    parts = np.array([(totals.by_gas[code].value, totals.by_gas[code].sigma) for code in codes])
    terms = np.array([[gas in (code, "GHG") for code in codes] for gas, _ in keys])
    values, sigma = np.array([parts[own].sum(axis=0) for own in terms]).transpose(1, 0, 2)[..., None]
    finest, imputed = dict.fromkeys(range(len(codes)), leaves(ROOT)), sigma > 0
    status, settled = np.where(imputed, ESTIMATED, REPORTED), (~np.isnan(values) & ~imputed)[:, :, 0]
    return Series(keys, finest, terms, totals.years, values, np.where(imputed, sigma, np.nan), status, settled)


def _of_rows(
    rows: pl.DataFrame, keys: list[Key], finest: Mapping[Key, frozenset[str]], years: range, periods: list[str]
) -> Series:
    names = [" ".join(key) for key in keys]
    rows = rows.with_columns(name=pl.concat_str("gas", "activity", separator=" "))
    rank = pl.col("status").replace_strict(STATUSES, range(len(STATUSES)), default=BENCHMARKED)
    values, sigma, status = (
        dense(rows.with_columns(value=column), name=names, period=periods).reshape(len(keys), len(years), -1)
        for column in (pl.col("value"), pl.col("sigma"), rank)
    )
    own = {at: finest[key] for at, key in enumerate(keys) if key in finest}
    terms = [
        [gas in (keys[at][0], "GHG") and held <= finest.get((gas, name), leaves(name)) for at, held in own.items()]
        for gas, name in keys
    ]
    settled = np.zeros(values.shape[:2], dtype=bool)
    return Series(keys, own, np.array(terms), years, values, sigma, np.nan_to_num(status).astype(np.int64), settled)


def reported_years(series: Series, accounts: Mapping[str, Floats]) -> Floats:
    """Each finest series by year, where completed `accounts` (by gas, activity and year) give it exactly."""
    values = np.full((len(series.finest), len(series.years)), np.nan)
    for row, (at, held) in zip(values, series.finest.items(), strict=True):
        gas = series.keys[at][0]
        codes = disjoint_gases(gas, set(accounts))
        if sum(len(PARTS[code]) for code in codes) == len(PARTS[gas]):
            cells = np.sum([accounts[code] for code in codes], axis=0)
            whole = min((code for code in INDEX if held <= leaves(code)), key=lambda code: len(leaves(code)))
            direct, others = (
                cells[[INDEX[code] for code in cover(part)]].sum(axis=0) for part in (held, leaves(whole) - held)
            )
            row[:] = np.where(np.isnan(direct), np.maximum(cells[INDEX[whole]] - others, 0.0), direct)
    return values


def with_sums(series: Series, finest: Floats, status: Ints, added_sigma: Floats, sigma_of_year: Floats) -> Series:
    """Rows whose terms have not moved keep their last digit. Others keep their relative sigma, but for the total.

    `added_sigma` is that of the finest cells which no run has, and NaN for the others.
    """
    terms, before = series.terms, series.values[series.rows]
    values: Floats = np.tensordot(1.0 * terms, np.nan_to_num(finest), 1)
    values[np.tensordot(terms, np.isnan(finest), 1)] = np.nan
    same = ~np.tensordot(terms, finest != before, 1) & ~np.isnan(series.values)
    values = np.where(same, series.values, values)
    least_firm = np.array([status[own].max(axis=0) for own in terms])
    status = np.where(same & (series.status == REPORTED), REPORTED, least_firm)
    sigma = values * ratio(series.sigma, series.values)
    own = np.where(np.isnan(added_sigma), np.nan_to_num(sigma[series.rows]), added_sigma)
    squares, sums = np.tensordot(1.0 * terms, own**2, 1), np.tensordot(1.0 * terms, own, 1)
    of_terms = np.sqrt((1 - SERIES_CORRELATION) * squares + SERIES_CORRELATION * sums**2)
    sigma = np.where(np.tensordot(terms, np.isfinite(added_sigma), 1), of_terms, sigma)
    if ("GHG", ROOT) in series.keys:
        at, is_combined = series.keys.index(("GHG", ROOT)), ~np.isnan(sigma_of_year)[:, None]
        # The national total has its own evidence, also where none of its series has.
        status[at] = np.where(is_combined & (status[at] == EXTRAPOLATED), NOWCAST, status[at])
        moving = np.where((status[at] >= ESTIMATED) & is_combined, values[at], 0.0)
        share = ratio(moving, moving.sum(axis=1, keepdims=True))
        sigma[at] = np.where(moving > 0, sigma_of_year[:, None] * share, sigma[at])
    return replace(series, values=values, sigma=np.where(status > GAP_FILLED, sigma, np.nan), status=status)
