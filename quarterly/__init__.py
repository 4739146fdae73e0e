"""Temporal disaggregation, and quarterly greenhouse-gas figures from annual ones and sub-annual predictors."""

from typing import TYPE_CHECKING

from shared.lazy import lazy_names

if TYPE_CHECKING:
    from quarterly.api import Fit, backtest, disaggregate, disaggregate_many, ipcc, run

__all__ = ["Fit", "backtest", "disaggregate", "disaggregate_many", "ipcc", "run"]
__getattr__, __dir__, __version__ = lazy_names(__name__, __all__)
