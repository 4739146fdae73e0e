"""This year's emissions from monthly fuel statistics."""

from typing import TYPE_CHECKING

from shared._lazy import lazy_names

if TYPE_CHECKING:
    from nowcast._backtest import backtest
    from nowcast._run import run

__all__ = ["backtest", "run"]
__getattr__ = lazy_names(__name__, backtest="_backtest", run="_run")
