"""The fifteen methods, their options, and what they return."""

from dataclasses import dataclass
from numbers import Real

from quarterly.disaggregation.constrained import Model
from quarterly.disaggregation.search import BOUND
from shared.model.arrays import Floats, Mask
from shared.model.errors import OptionError, check_choice

DENTON_METHODS = ("denton-cholette", "denton", "uniform")
REGRESSION_METHODS = (
    *("chow-lin-maxlog", "chow-lin-minrss-ecotrim", "chow-lin-minrss-quilis", "chow-lin-fixed"),
    *("litterman-maxlog", "litterman-minrss", "litterman-fixed"),
    *("dynamic-maxlog", "dynamic-minrss", "dynamic-fixed"),
    *("fernandez", "ols"),
)
METHODS = (*DENTON_METHODS, *REGRESSION_METHODS)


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

    def __post_init__(self) -> None:
        """An option that the method does not use may be anything, as in R."""
        check_choice("method", self.name, METHODS)
        check_choice("rho_search", self.rho_search, ("local", "global"))
        if self.name.startswith("denton"):
            check_choice("h", self.h, (0, 1, 2))
            check_choice("criterion", self.criterion, ("proportional", "additive"))
        if self.name.endswith("fixed") and not (isinstance(self.fixed_rho, Real) and abs(self.fixed_rho) < 1):
            raise OptionError("fixed_rho", f"{self.fixed_rho!r} does not fit", "Give a number between -1 and 1")
        if self.estimates_rho and not (isinstance(self.truncated_rho, Real) and self.truncated_rho <= BOUND):
            remedy = f"Give a number up to {BOUND}, or -1 for no truncation"
            raise OptionError("truncated_rho", f"{self.truncated_rho!r} does not fit", remedy)

    @property
    def is_regression(self) -> bool:
        return self.name in REGRESSION_METHODS

    @property
    def estimates_rho(self) -> bool:
        return "maxlog" in self.name or "minrss" in self.name

    @property
    def proportional(self) -> bool:
        return self.name.startswith("denton") and self.criterion == "proportional"

    @property
    def differences(self) -> int:
        return int(self.h) if self.name.startswith("denton") else 0

    @property
    def free_start(self) -> int:
        """The number of first periods that Cholette's variant does not tie to the indicator."""
        return self.differences if self.name == "denton-cholette" else 0


@dataclass(frozen=True, eq=False)
class Statistics:
    """What a regression says about each series. A coefficient that is left out is NaN."""

    rho: Floats
    truncated: Mask
    coefficients: Floats
    std_errors: Floats
    value_std_errors: Floats
    loglik: Floats
    rss: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """`determined` says for each series whether its benchmarks fix the solution."""

    values: Floats
    model: Model
    determined: Mask
    statistics: Statistics | None = None
