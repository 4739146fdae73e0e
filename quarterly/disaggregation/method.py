"""The fifteen methods, their options, and what they return."""

from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from quarterly.disaggregation.search import BOUND
from shared.model.arrays import Floats, Mask
from shared.model.errors import OptionError, check_choice


@dataclass(frozen=True)
class Variant:
    """What sets one method apart.

    A regression's `rho` is `zero`, `fixed`, or the criterion that estimates it: `maxlog`, `minrss`, or `ecotrim`, which
    is the residual sum of squares over 1 - rho^2. A method of Denton's family has none.
    """

    rho: str | None = None
    # A regression's residual is a random walk with AR(1) steps, or the model has the lagged series as a regressor.
    integrated: bool = False
    dynamic: bool = False
    # Denton takes the options h and criterion, and Cholette's variant has a free start.
    differenced: bool = False
    free_start: bool = False


METHODS = {
    "denton-cholette": Variant(differenced=True, free_start=True),
    "denton": Variant(differenced=True),
    "uniform": Variant(),
    "chow-lin-maxlog": Variant("maxlog"),
    "chow-lin-minrss-ecotrim": Variant("ecotrim"),
    "chow-lin-minrss-quilis": Variant("minrss"),
    "chow-lin-fixed": Variant("fixed"),
    **{f"litterman-{rho}": Variant(rho, integrated=True) for rho in ("maxlog", "minrss", "fixed")},
    **{f"dynamic-{rho}": Variant(rho, dynamic=True) for rho in ("maxlog", "minrss", "fixed")},
    "fernandez": Variant("zero", integrated=True),
    "ols": Variant("zero"),
}


@dataclass(frozen=True)
class Method:
    name: str = "denton-cholette"
    h: int = 1
    criterion: str = "proportional"
    fixed_rho: float = 0.5
    truncated_rho: float = 0.0
    intercept: bool = True
    nonnegative: bool = False
    rho_search: str = "local"
    # Of a regression's columns: the coefficients that are held fixed, and NaN for those to estimate.
    coefficients: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        """An option that the method does not use may be anything, as in R."""
        check_choice("method", self.name, METHODS)
        check_choice("rho_search", self.rho_search, ("local", "global"))
        if self.coefficients and not self.is_regression:
            raise OptionError("coefficients", f"{self.name} has none", "Use a regression such as chow-lin-maxlog")
        if self.variant.differenced:
            check_choice("h", self.h, (0, 1, 2))
            check_choice("criterion", self.criterion, ("proportional", "additive"))
        if self.variant.rho == "fixed" and not (isinstance(self.fixed_rho, Real) and abs(self.fixed_rho) < 1):
            raise OptionError("fixed_rho", f"{self.fixed_rho!r} does not fit", "Give a number between -1 and 1")
        if self.estimates_rho and not (isinstance(self.truncated_rho, Real) and self.truncated_rho <= BOUND):
            remedy = f"Give a number up to {BOUND}, or -1 for no truncation"
            raise OptionError("truncated_rho", f"{self.truncated_rho!r} does not fit", remedy)

    @property
    def variant(self) -> Variant:
        return METHODS[self.name]

    @property
    def is_regression(self) -> bool:
        return self.variant.rho is not None

    def is_estimated(self, columns: int) -> Mask:
        """For each of a regression's first `columns`, whether its coefficient is not held fixed."""
        return np.isnan([*self.coefficients, *[np.nan] * (columns - len(self.coefficients))])

    @property
    def estimates_rho(self) -> bool:
        return self.variant.rho not in (None, "zero", "fixed")

    @property
    def proportional(self) -> bool:
        return self.variant.differenced and self.criterion == "proportional"

    @property
    def differences(self) -> int:
        return int(self.h) if self.variant.differenced else 0

    @property
    def free_start(self) -> int:
        """The number of first periods that Cholette's variant does not tie to the indicator."""
        return self.differences if self.variant.free_start else 0


class Statistics(NamedTuple):
    """What a regression says about each series. A coefficient that is left out is NaN."""

    rho: Floats
    truncated: Mask
    coefficients: Floats
    std_errors: Floats
    value_std_errors: Floats
    loglik: Floats
    rss: Floats


class Solution(NamedTuple):
    """`determined` says for each series whether its benchmarks fix the solution.

    `zero_indicator` marks the benchmarks whose indicator was held flat, and `negative` those below zero at first.
    """

    values: Floats
    determined: Mask
    zero_indicator: Mask
    negative: Mask
    statistics: Statistics | None
