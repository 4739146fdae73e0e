"""Temporal disaggregation, and quarterly greenhouse-gas figures from annual ones and sub-annual predictors."""

from typing import TYPE_CHECKING

from shared._lazy import lazy_names

if TYPE_CHECKING:
    from quarterly._backtest import backtest
    from quarterly._disaggregate import Fit, disaggregate, disaggregate_many
    from quarterly._ipcc._run import ipcc
    from quarterly._run import run

__all__ = ["Fit", "backtest", "disaggregate", "disaggregate_many", "ipcc", "run"]
__getattr__ = lazy_names(
    __name__,
    Fit="_disaggregate",
    backtest="_backtest",
    disaggregate="_disaggregate",
    disaggregate_many="_disaggregate",
    ipcc="_ipcc._run",
    run="_run",
)
