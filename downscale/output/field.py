"""Emissions by hour and cell, kept as sums of a few products of hours and cells until a block is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shared.model.arrays import Floats
from shared.model.errors import BalanceError


@dataclass(frozen=True, eq=False)
class Layer:
    """Term k is `hours[k]` times `cells[k]`, the shares of the cells in `window`. Its share `outside` is in no cell."""

    hours: Floats
    cells: Floats
    outside: Floats
    window: tuple[slice, slice]

    def summed(self, hours: slice = slice(None)) -> Floats:
        """The window's emissions over some hours."""
        return np.asarray(np.einsum("k,kyx->yx", self.hours[:, hours].sum(axis=1), self.cells))


def layer(hours: Floats, shares: Floats, shape: tuple[int, int]) -> Layer:
    """From shares of every cell and then of the outside. Only the part of the grid that has any is kept."""
    cells = shares[:, :-1].reshape(-1, *shape)
    rows, columns = (np.flatnonzero(cells.any(axis=(0, across))) for across in (2, 1))
    window = (slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)) if len(rows) else (slice(0, 0),) * 2
    return Layer(hours, cells[:, window[0], window[1]].copy(), shares[:, -1].copy(), window)


@dataclass(frozen=True, eq=False)
class Field:
    """One variable of the output. `scale` turns a cell's thousand tonnes of CO2 equivalent into its unit."""

    name: str
    attributes: dict[str, str]
    layers: Sequence[Layer]
    scale: Floats

    def block(self, start: int, stop: int, dtype: type[np.floating] = np.float64) -> np.ndarray:
        """Hours of the year by rows and columns."""
        values = np.zeros((stop - start, *self.scale.shape))
        for each in self.layers:
            rows, columns = each.window
            # Unlike a matrix product, this adds in one order whatever the machine, so workers give the same bits.
            values[:, rows, columns] += np.einsum(
                "kt,kyx->tyx", each.hours[:, start:stop], each.cells * self.scale[rows, columns]
            )
        return values.astype(dtype, copy=False)

    def mass(self, block: np.ndarray) -> float:
        """What a block holds, in thousand tonnes of CO2 equivalent."""
        return float((block.sum(axis=0, dtype=np.float64) / self.scale).sum())

    def check(self, found: float, hours: slice) -> None:
        """Refuse blocks that do not add up to the emissions on the grid."""
        amounts = [each.hours[:, hours].sum(axis=1) * (1 - each.outside) for each in self.layers]
        expected = np.concatenate(amounts)
        scope = sum(float(np.abs(each.hours[:, hours]).sum()) for each in self.layers)
        if not abs(found - expected.sum()) <= 1e-6 * np.abs(expected).sum() + 1e-12 * scope:
            raise BalanceError(self.name, f"it holds {found:.9g} kt as written, and should hold {expected.sum():.9g}")
