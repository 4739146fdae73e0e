"""Hours and grid cells from national totals."""

from typing import TYPE_CHECKING

from shared.lazy import lazy_names

if TYPE_CHECKING:
    from downscale.api import Downscaled, run

__all__ = ["Downscaled", "run"]
__getattr__, __dir__, __version__ = lazy_names(__name__, __all__)
