"""National totals by year from each source, and the gases that the sources have in common."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import polars as pl

from shared.model.activities import ROOT
from shared.model.arrays import Floats, Mask, dense, hold_nearest, labels, where
from shared.model.gases import PARTS, disjoint_gases
from shared.model.notes import Log
from shared.model.periods import IS_QUARTER, quarters
from shared.model.sectors import TOTAL, national_sectors
from shared.stats.imputed import imputation_sigma
from shared.workflows.reconciling.estimators import Part

Gases = frozenset[str]

_ATOMS = ("CO2", "CH4", "N2O", "FGAS")
# From the best basis for a comparison to the worst.
_CANDIDATES = sorted(
    (
        frozenset(part for atom in atoms for part in PARTS[atom])
        for size in (4, 3, 2, 1)
        for atoms in combinations(_ATOMS, size)
    ),
    key=lambda gases: "CO2" not in gases,
)
# A cell that an inventory has in some years only is held at its nearest value, up to this share of the total.
_MINOR = 5e-3


@dataclass(frozen=True, eq=False)
class Figures:
    """By year; NaN where there is none. The sigma of a reported figure is zero."""

    value: Floats
    sigma: Floats

    @property
    def reported(self) -> Floats:
        return np.where(self.sigma == 0, self.value, np.nan)


@dataclass(frozen=True, eq=False)
class Totals:
    """A source's totals by gas code. `held` are the gases that its GHG stands for."""

    years: range
    by_gas: Mapping[str, Figures]
    held: Gases

    def codes_for(self, gases: Gases) -> list[str]:
        """The codes that add up to exactly these gases; none if the source cannot give them."""
        if gases == self.held and "GHG" in self.by_gas:
            return ["GHG"]
        codes = disjoint_gases("GHG", {code for code in self.by_gas if code != "GHG" and set(PARTS[code]) <= gases})
        return list(codes) if parts_of(codes) == gases else []

    def on(self, gases: Gases | None) -> Figures:
        """The total of those gases, or with None of all that the source has."""
        codes = self.codes_for(self.held if gases is None else gases)
        if not codes:
            return Figures(*np.full((2, len(self.years)), np.nan))
        value, sigma = np.sum([(self.by_gas[code].value, self.by_gas[code].sigma) for code in codes], axis=0)
        # A sum of sigmas takes the gases' errors as one, and that of all gases together is then the better figure.
        whole = self.by_gas["GHG"].sigma if "GHG" in self.by_gas else sigma
        return Figures(value, np.where((whole == 0) & (sigma > 0), sigma, np.fmin(sigma, whole)))


def parts_of(codes: Iterable[str]) -> Gases:
    return frozenset(part for code in codes for part in PARTS[code])


def common_gases(sources: Collection[Totals]) -> Gases | None:
    return next((gases for gases in _CANDIDATES if all(own.codes_for(gases) for own in sources)), None)


def gas_label(gases: Gases | None) -> str:
    return "differ" if gases is None else "+".join(atom for atom in _ATOMS if PARTS[atom][0] in gases)


def of_run(part: Part, years: range, activity: str = "", *, with_history: bool = True) -> Totals:
    """The national total, or an `activity`, in whole years. Quarters share one error, so their sigmas add."""
    rows = part.rows.filter(
        pl.col("activity") == (activity or (ROOT if part.rows["basis"][0] == "residence" else TOTAL))
    )
    if not rows.height:
        return reported(years, {})
    if with_history and (changes := part.run.details.get("change_on_inventory")) is not None:
        rows = _without_revisions(rows, changes)
    firm = pl.col("status").is_in(["reported", "benchmarked"])
    rows = rows.select(
        "gas", "period", "value", sigma=pl.when(firm).then(0.0).otherwise(pl.when(pl.col("sigma") > 0).then("sigma"))
    )
    if with_history:
        rows = pl.concat([rows, _history(part).with_columns(sigma=0.0)])
    codes, periods = labels(rows, "gas"), quarters(years) if rows.filter(IS_QUARTER).height else years
    value, sigma = (
        dense(rows.with_columns(value=name), gas=codes, period=periods).reshape(len(codes), len(years), -1).sum(axis=2)
        for name in ("value", "sigma")
    )
    held = parts_of(code for code in codes if code != "GHG") or parts_of(["GHG"])
    return Totals(years, {code: Figures(value[at], sigma[at]) for at, code in enumerate(codes)}, held)


def _without_revisions(rows: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """Revisions will move every estimate alike, so they have no say in the weights."""
    changes = changes.select("geo", period=pl.col("year").cast(pl.String), of_change="sigma")
    rows = rows.join(changes, ["geo", "period"], "left", maintain_order="left")
    share = (pl.col("of_change") / pl.col("sigma")).filter(gas="GHG").first().over("period")
    return rows.with_columns(pl.col("sigma") * share.fill_nan(None).fill_null(1))


def _history(part: Part) -> pl.DataFrame:
    """The inventory that a nowcast starts from. Its first release stored the total of all gases only."""
    details, geo = part.run.details, part.rows["geo"][0]
    tables = [part.rows.clear()]
    if "inventory_totals" in details:
        tables.append(details["inventory_totals"].filter(geo=geo).with_columns(gas=pl.lit("GHG")))
    if "inventory_gases" in details:
        tables.append(details["inventory_gases"].filter(pl.col("gas") != "GHG", geo=geo))
    return pl.concat(table.select("gas", "period", "value") for table in tables)


def with_added(own: Totals, changes: Floats) -> Totals:
    """With `changes` of CO2 added up over the estimated years."""
    by_gas = {
        gas: Figures(each.value + np.cumsum(changes * (each.sigma != 0)) * ("CO2" in PARTS[gas]), each.sigma)
        for gas, each in own.by_gas.items()
    }
    return Totals(own.years, by_gas, own.held)


def reported(years: range, values: Mapping[str, Floats], imputed: Mapping[str, Mask] | None = None) -> Totals:
    """Figures from the inputs, where GHG is all gases. Those that are `imputed` have a sigma."""
    given = {code: Figures(own, own * 0) for code, own in values.items() if np.isfinite(own).any()}
    for code, flags in (imputed or {}).items():
        if own := given.get(code):
            sigma = imputation_sigma(own.value[None], flags[None], np.ones((1, 1), dtype=bool))[0]
            given[code] = Figures(own.value, own.sigma + sigma)
    return Totals(years, given, parts_of(given))


def of_inventory(rows: pl.DataFrame, years: range, log: Log) -> Totals:
    """One country's inventory: its own total where it has one, and otherwise the sum of its national sectors."""
    values = {}
    for gas in labels(rows, "gas"):
        own = rows.filter(gas=gas)
        values[gas] = dense(own.filter(sector=TOTAL), period=years)
        if (sectors := national_sectors(labels(own, "sector"))) and np.isnan(values[gas]).all():
            cells = dense(own, sector=sectors, period=years)
            filled = np.abs(np.nan_to_num(hold_nearest(cells))) * np.isnan(cells)
            minor = filled.sum(axis=0) <= _MINOR * np.abs(np.nansum(cells, axis=0))
            values[gas] = np.where(
                minor & np.isfinite(cells).any(axis=0), np.nansum(hold_nearest(cells), axis=0), np.nan
            )
            message = "minor cells of the inventory are missing, and were held at their nearest values"
            log.about(series=gas).gap_fill(
                "minor_cell", message, where(years, np.isfinite(values[gas]) & filled.any(axis=0))
            )
    return reported(years, values)
