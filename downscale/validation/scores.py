"""The two measures, and the tables of a validation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from shared.model.arrays import Floats


def misplaced(estimate: Floats, reference: Floats) -> float:
    """Half the sum of the absolute differences between shares."""
    return float(np.abs(estimate / estimate.sum() - reference / reference.sum()).sum() / 2)


def r_squared(estimate: Floats, reference: Floats) -> float:
    """1 - SSE / SST of the two series, each divided by its mean."""
    estimate, reference = estimate / estimate.mean(), reference / reference.mean()
    return float(1 - ((estimate - reference) ** 2).sum() / ((reference - 1) ** 2).sum())


@dataclass(frozen=True, eq=False)
class Comparison:
    """Amounts at each of `labels`, which are cells, regions or periods. `plain` is what the run should beat."""

    geo: str
    by: str
    sectors: Sequence[str]
    labels: Sequence[str]
    reference: Floats
    run: Floats
    plain_name: str
    plain: Floats | None

    @property
    def _keys(self) -> dict[str, str]:
        return {"geo": self.geo, "by": self.by, "activity": " + ".join(self.sectors)}

    def score(self) -> dict[str, object]:
        name, measure = ("r2", r_squared) if self.by == "hour" else ("misplaced", misplaced)
        plain = None if self.plain is None else measure(self.plain, self.reference)
        scores = {"measure": name, "run": measure(self.run, self.reference), "baseline": plain}
        return {**self._keys, "count": len(self.labels), **scores, "baseline_is": self.plain_name}

    def shares(self) -> pl.DataFrame:
        amounts = {"reference": self.reference, "run": self.run, "baseline": self.plain}
        shares = {name: pl.lit(None, pl.Float64) if own is None else own / own.sum() for name, own in amounts.items()}
        return pl.DataFrame({**self._keys, "at": self.labels}).with_columns(**shares)
