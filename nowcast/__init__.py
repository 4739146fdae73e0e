"""This year's emissions from monthly fuel statistics."""

from typing import TYPE_CHECKING

from shared.lazy import lazy_names

if TYPE_CHECKING:
    from nowcast.api import backtest, run

__all__ = ["backtest", "run"]
__getattr__, __dir__, __version__ = lazy_names(__name__, __all__)
