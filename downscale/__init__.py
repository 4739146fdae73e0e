"""Hours and grid cells from national totals."""

from typing import TYPE_CHECKING

from shared.lazy import lazy_names

if TYPE_CHECKING:
    from downscale.api import Downscaled, run, validate

__all__ = ["Downscaled", "run", "validate"]
__getattr__, __dir__, __version__ = lazy_names(__name__, __all__)
