"""This year's emissions from monthly fuel statistics."""

from typing import TYPE_CHECKING

from shared._lazy import lazy_names

if TYPE_CHECKING:
    from nowcast._run import run

__all__ = ["run"]
__getattr__ = lazy_names(__name__, run="_run")
