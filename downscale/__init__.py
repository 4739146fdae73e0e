"""Hours and grid cells from national totals."""

from typing import TYPE_CHECKING

from shared._lazy import lazy_names

if TYPE_CHECKING:
    from downscale._downscaled import Downscaled
    from downscale._front import run

__all__ = ["Downscaled", "run"]
__getattr__ = lazy_names(__name__, Downscaled="_downscaled", run="_front")
