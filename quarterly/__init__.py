"""Temporal disaggregation, and quarterly greenhouse-gas figures from annual ones and sub-annual predictors."""

from typing import TYPE_CHECKING

from shared._lazy import lazy_names

if TYPE_CHECKING:
    from quarterly._disaggregate import Fit, disaggregate, disaggregate_many
    from quarterly._run import run

__all__ = ["Fit", "disaggregate", "disaggregate_many", "run"]
__getattr__ = lazy_names(
    __name__, run="_run", **dict.fromkeys(("Fit", "disaggregate", "disaggregate_many"), "_disaggregate")
)
