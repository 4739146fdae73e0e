"""From EDGAR's categories to activities (3.3.2.1, Annexes 1 to 6)."""

from collections.abc import Callable, Sequence

import numpy as np

from figaro._edgar import Edgar
from figaro._keys import Keys
from figaro._settings import ACTIVITIES, HOUSEHOLDS, Rule, Settings
from shared._activities import INDUSTRIES
from shared._arrays import Floats, Mask, ratio, where
from shared._errors import first_few
from shared._notes import Log


def allocate(edgar: Edgar, keys: Keys, households: Callable[[Rule], Floats], settings: Settings, log: Log) -> Floats:
    """Emissions by region, activity and year. Households take their share, and the industries the rest by their key."""
    allocated = np.zeros((len(settings.regions), len(ACTIVITIES), len(edgar.years)))
    for category, values in zip(edgar.categories, edgar.values.transpose(1, 0, 2), strict=True):
        if not values.any():
            continue
        own_log = log.about(series=f"{edgar.gas} {category}")
        rule = _rule(category, edgar.gas, settings, own_log)
        weights = keys.road if rule.by_road_fuel else keys.emissions
        key = distribution_key(weights, keys.output, rule.industries, values.any(axis=1), settings.regions, own_log)
        to_households = values * households(rule)
        allocated[:, HOUSEHOLDS] += to_households
        allocated[:, :HOUSEHOLDS] += key[:, :, None] * (values - to_households)[:, None, :]
    return allocated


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
    return annex[variants[0]] if variants else Rule(np.ones(len(INDUSTRIES), dtype=bool))
