"""The probability of staying under a target."""

import math
import re
from collections.abc import Sequence
from statistics import NormalDist

import polars as pl

from nowcast.methods.interface import Total
from shared.model.errors import OptionError, first_few
from shared.model.gases import UNIT
from shared.model.geo import EU
from shared.model.notes import Log

_THOUSAND_TONNES = {"": 1.0, "kt": 1.0, "mt": 1e3}
# A bare number within this factor of the estimate in million tonnes cannot have been meant in thousands.
_SAME_SIZE = 5


def target_option(given: float | str) -> tuple[float, str]:
    """The number, and the unit that was written after it."""
    found = re.fullmatch(r"\s*(\d+\.?\d*(?:e[+-]?\d+)?)\s*(kt|mt|)\s*", str(given).lower())
    if found is None or math.isinf(float(found[1])):
        remedy = "Give thousand tonnes of CO2 equivalent like 64500, or million tonnes like 64.5Mt"
        raise OptionError("--target", f"{given!r} is not an amount of emissions", remedy)
    return float(found[1]), found[2]


def target_rows(target: tuple[float, str], latest: Sequence[Total], log: Log) -> pl.DataFrame:
    """`latest` has each country's last year. The target is for the only one, or for the EU."""
    totals = [total for total in latest if total.geo == EU] or latest
    if len(totals) > 1:
        cause = f"one target cannot be for all of {first_few(total.geo for total in totals)}"
        raise OptionError("--target", cause, "Name one country with --geo")
    total, (number, unit) = totals[0], target
    if not unit and total.value / _SAME_SIZE < 1e3 * number < total.value * _SAME_SIZE:
        log.warning("target_unit", f"--target {number:g} was taken as million tonnes; write {number:g}Mt to say so")
        unit = "mt"
    value = number * _THOUSAND_TONNES[unit]
    probability = NormalDist(total.value, total.sigma).cdf(value) if total.sigma else float(total.value < value)
    row = {"geo": total.geo, "period": str(total.year), "target": value, "estimate": total.value, "sigma": total.sigma}
    return pl.DataFrame([{**row, "unit": UNIT, "probability": probability}])
