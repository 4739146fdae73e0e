"""From EDGAR's categories to activities (3.3.2.1, Annexes 1 to 6)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from figaro.allocation.households import Households
from figaro.allocation.keys import Keys
from figaro.inputs.edgar import Edgar
from figaro.inputs.settings import HOUSEHOLDS, Rule, Settings
from shared.model.activities import ACTIVITIES, INDUSTRIES
from shared.model.arrays import Floats, Mask, ratio, where
from shared.model.errors import first_few
from shared.model.notes import Log

_EVERY_INDUSTRY = Rule(np.ones(len(INDUSTRIES), dtype=bool))


@dataclass(frozen=True, eq=False)
class Allocation:
    """`flows` is by region, category, activity and year. `rules` and `households` are by category."""

    flows: Floats
    rules: Sequence[Rule]
    households: Sequence[Households]

    @property
    def values(self) -> Floats:
        """By region, activity and year."""
        return np.asarray(self.flows.sum(axis=1))


def allocate(
    edgar: Edgar, keys: Keys, households: Callable[[Rule, Floats], Households], settings: Settings, log: Log
) -> Allocation:
    """Households take their share of each category, and the industries the rest by their key."""
    flows = np.zeros((len(settings.regions), len(edgar.categories), len(ACTIVITIES), len(edgar.years)))
    rules, shares = [], []
    for at, category in enumerate(edgar.categories):
        values, own_log = edgar.values[:, at], log.about(series=f"{edgar.gas} {category}")
        rule = _rule(category, edgar.gas, settings, own_log) if values.any() else _EVERY_INDUSTRY
        weights = keys.road if rule.by_road_fuel else keys.emissions
        emits = np.asarray(values.any(axis=1))
        key = distribution_key(weights, keys.output, rule.industries, emits, settings.regions, own_log)
        rules.append(rule)
        shares.append(households(rule, keys.household_share))
        flows[:, at, HOUSEHOLDS] = values * shares[-1].share
        flows[:, at, :HOUSEHOLDS] = key[:, :, None] * (values - flows[:, at, HOUSEHOLDS])[:, None, :]
    return Allocation(flows, rules, shares)


def distribution_key(
    weights: Floats, output: Floats, industries: Mask, emits: Mask, regions: Sequence[str], log: Log
) -> Floats:
    """Each region's `weights` on the category's `industries`, scaled to one (Table 2)."""
    key = weights * industries
    for substitute, name in ((output * industries, "by output"), (np.ones_like(key) * industries, "equally")):
        empty = (key.sum(axis=1) == 0) & (substitute.sum(axis=1) > 0)
        key = np.where(empty[:, None], substitute, key)
        if industries.sum() > 1 and (empty & emits).any():
            log.fallback(
                "zero_key", f"the key sums to zero for {first_few(where(regions, empty & emits), 50)}; split {name}"
            )
    return ratio(key, key.sum(axis=1, keepdims=True))


def _rule(category: str, gas: str, settings: Settings, log: Log) -> Rule:
    annex = settings.annexes[gas]
    if category in annex:
        return annex[category]
    # EDGAR marks variants of a category with a suffix, as in 1.A.3.b_noRES.
    variants = [code for code in annex if code.split("_")[0] == category.split("_")[0]]
    taken = f"treated as {variants[0]}" if variants else "spread over all industries by their emissions"
    log.warning("unknown_category", f"the category is not in the annex, and was {taken}; add it with --annexes")
    return annex[variants[0]] if variants else _EVERY_INDUSTRY
