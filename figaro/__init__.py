"""Emission accounts for the whole world, by FIGARO's regions and industries, and the footprints that follow."""

from typing import TYPE_CHECKING

from shared.lazy import lazy_names

if TYPE_CHECKING:
    from figaro.api import estimate, explain, footprint, validate

__all__ = ["estimate", "explain", "footprint", "validate"]
__getattr__, __dir__, __version__ = lazy_names(__name__, __all__)
