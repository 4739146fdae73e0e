"""`comparison.csv`: the estimators side by side, why they differ, and where they differ too much."""

from itertools import combinations

import numpy as np
import polars as pl

from shared.model.arrays import Floats, Mask, where
from shared.model.gases import UNIT
from shared.model.notes import Log
from shared.model.result import Z_90, ordered_sum
from shared.stats.intervals import sigma_of_difference, sigma_of_sum
from shared.stats.members import sum_over_members
from shared.workflows.reconciling._country import Evidence
from shared.workflows.reconciling.combine import with_some_sigma
from shared.workflows.reconciling.estimators import FIGARO, IPCC, NOWCAST, QUARTERLY, TERRITORY
from shared.workflows.reconciling.totals import Figures, gas_label

ROLES = (QUARTERLY, FIGARO, NOWCAST, IPCC)

# Two reported figures may differ by this share, for rounding and small revisions.
_VINTAGE = 5e-3
_TEXTS = ("geo", "period", "gases", "gap_source", "flag", "unit")


def comparison_rows(
    geo: str, years: range, evidence: Evidence, result: Figures, weight: Floats, correlation: float, log: Log
) -> pl.DataFrame:
    nothing, bridging, gap = Figures(*np.full((2, len(years)), np.nan)), evidence.bridging, evidence.gap
    columns: dict[str, Floats] = {"accounts": evidence.accounts, "inventory": evidence.inventory}
    for role in ROLES:
        own = evidence.runs.get(role, nothing)
        # A nowcast's run also holds the inventory, which has a column of its own.
        columns[role] = np.where(own.sigma == 0, np.nan, own.value) if role == NOWCAST else own.value
        columns[f"{role}_sigma"] = np.where(own.sigma > 0, own.sigma, np.nan)
    has_gap = ~np.isnan(evidence.territory.value) | ~np.isnan(bridging.gap)
    columns |= {
        "gap": np.where(has_gap, gap.value, np.nan),
        "gap_sigma": np.where(has_gap & (gap.sigma > 0), gap.sigma, np.nan),
        "residents_abroad": bridging.residents_abroad,
        "non_residents": bridging.non_residents,
        "other_adjustments": bridging.other,
        "gap_unexplained": evidence.accounts - evidence.inventory - bridging.gap,
        "reconciled": result.value,
        "reconciled_sigma": np.where(result.sigma > 0, result.sigma, np.nan),
        "weight_of_territory": weight,
    }
    flags = _flags(evidence, correlation)
    for pair, differs in flags.items():
        log.warning("estimators_differ", f"{pair} differ by more than their intervals allow", where(years, differs))
    texts = {
        "gap_source": [source if known and source else None for source, known in zip(gap.source, has_gap, strict=True)],
        "flag": ["; ".join(pair for pair, differs in flags.items() if differs[at]) or None for at in range(len(years))],
    }
    table = pl.DataFrame({"period": [str(year) for year in years], **columns}, nan_to_null=True)
    table = table.with_columns(*(pl.Series(name, own, pl.String) for name, own in texts.items()), unit=pl.lit(UNIT))
    table = table.filter(pl.any_horizontal(pl.col(*ROLES, "reconciled").is_not_null()))
    return table.select(
        pl.lit(geo).alias("geo"), "period", pl.lit(gas_label(evidence.gases)).alias("gases"), pl.exclude("period")
    )


def _flags(evidence: Evidence, correlation: float) -> dict[str, Mask]:
    """For each pair, the years in which their difference lies outside its own 90 % interval. The gap is allowed for."""
    figures = {}
    for role in (role for role in ROLES if role in evidence.runs and (evidence.gases or role != FIGARO)):
        own, _ = with_some_sigma(evidence.runs[role])
        if role in TERRITORY:
            own = Figures(
                np.where(own.sigma == 0, np.nan, own.value + evidence.gap.value),
                np.hypot(own.sigma, evidence.gap.sigma),
            )
        figures[role] = own
    flags = {}
    for first, second in combinations(figures, 2):
        a, b = (evidence.runs[role] if {first, second} <= set(TERRITORY) else figures[role] for role in (first, second))
        a, b = with_some_sigma(a)[0], with_some_sigma(b)[0]
        allowed = np.maximum(Z_90 * sigma_of_difference(a.sigma, b.sigma, correlation), _VINTAGE * a.value)
        differs, reported = np.abs(a.value - b.value) > allowed, (a.sigma == 0) & (b.sigma == 0)
        flags[f"{first} and {second}"] = differs & ~reported
        flags[f"the reported figures in {first} and {second}"] = differs & reported
    return flags


def with_european_union(table: pl.DataFrame, correlation: float) -> pl.DataFrame:
    """A sum is given where all 27 members have its term, on the same gases."""
    numbers = [name for name in table.columns if name not in (*_TEXTS, "weight_of_territory")]
    sums = (
        pl.when(pl.col(name).is_not_null().all())
        .then(sigma_of_sum(name, correlation) if name.endswith("_sigma") else ordered_sum(pl.col(name)))
        .alias(name)
        for name in numbers
    )
    source = pl.when(pl.col("gap_source").n_unique() == 1).then(pl.col("gap_source").first())
    return pl.concat([table, sum_over_members(table, ["period", "gases", "unit"], *sums, source)], how="diagonal")
