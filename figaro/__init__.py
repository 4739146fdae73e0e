"""Emission accounts for the whole world, by FIGARO's regions and industries."""

from typing import TYPE_CHECKING

from shared._lazy import lazy_names

if TYPE_CHECKING:
    from figaro._estimate import estimate

__all__ = ["estimate"]
__getattr__ = lazy_names(__name__, estimate="_estimate")
