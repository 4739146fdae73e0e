"""Emission accounts for the whole world, by FIGARO's regions and industries, and the footprints that follow."""

from typing import TYPE_CHECKING

from shared._lazy import lazy_names

if TYPE_CHECKING:
    from figaro._estimate import estimate
    from figaro._explanation import explain
    from figaro._footprint import footprint
    from figaro._validation import validate

__all__ = ["estimate", "explain", "footprint", "validate"]
__getattr__ = lazy_names(
    __name__, estimate="_estimate", explain="_explanation", footprint="_footprint", validate="_validation"
)
