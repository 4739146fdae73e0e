"""Which high-frequency periods make up each low-frequency one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shared.model.arrays import Floats, Ints, Mask

CONVERSIONS = ("sum", "average", "first", "last")


@dataclass(frozen=True, eq=False)
class Calendar:
    """Of `size` periods, those from `offset` on lie in low-frequency periods of the given `lengths`.

    The periods before and after are cut into blocks too, which have no benchmark. The names are for messages.
    """

    lengths: Ints
    offset: int
    size: int
    conversion: str = "sum"
    low_names: Sequence[str] = ()
    high_names: Sequence[str] = ()

    def low_name(self, at: int) -> str:
        return self.low_names[at] if self.low_names else f"low-frequency period {at + 1}"

    def high_name(self, at: int) -> str:
        return self.high_names[at] if self.high_names else f"period {at + 1}"

    @cached_property
    def _edges(self) -> tuple[Ints, int]:
        """Where each block starts, then the end; and the number of blocks before the first benchmark."""
        longest, inner = int(self.lengths.max()), self.offset + np.cumsum([0, *self.lengths])
        before = np.arange(0, self.offset, longest)
        after = np.arange(self.size, inner[-1], -longest)[::-1]
        return np.concatenate([before, inner, after]).astype(np.int64), len(before)

    @cached_property
    def blocks(self) -> Ints:
        """The length of every block."""
        return np.diff(self._edges[0])

    @property
    def benchmarked(self) -> slice:
        """The blocks that are the low-frequency periods."""
        return slice(self._edges[1], self._edges[1] + len(self.lengths))

    @cached_property
    def inside(self) -> Mask:
        """By place in a block and by block: whether the block is that long."""
        return np.arange(self.blocks.max())[:, None] < self.blocks

    @cached_property
    def weights(self) -> Floats:
        """The conversion matrix C, folded."""
        place = np.arange(len(self.inside))[:, None]
        weights = {
            "sum": self.inside,
            "average": self.inside / self.blocks,
            "first": self.inside & (place == 0),
            "last": place == self.blocks - 1,
        }
        return np.asarray(weights[self.conversion], dtype=np.float64)

    @cached_property
    def block_of(self) -> Ints:
        """The block of every period."""
        return np.repeat(np.arange(len(self.blocks)), self.blocks)

    @cached_property
    def _places(self) -> Ints:
        return np.arange(self.size) - self._edges[0][self.block_of]

    def fold(self, values: Floats) -> Floats:
        """From periods to (place in block, block). A short block is filled up with its last value."""
        if self.inside.all():
            return values.reshape(len(self.blocks), len(self.inside), *values.shape[1:]).swapaxes(0, 1)
        starts = self._edges[0][:-1]
        return np.asarray(values[starts + np.minimum(np.arange(len(self.inside))[:, None], self.blocks - 1)])

    def unfold(self, folded: Floats) -> Floats:
        return np.asarray(folded[self._places, self.block_of])

    def convert(self, values: Floats) -> Floats:
        """C y, for every block."""
        return np.asarray(np.einsum("tb,tb...->b...", self.weights, self.fold(values)))

    def benchmarks_of(self, values: Floats) -> Floats:
        """C y, for the low-frequency periods alone. Equal ones need no copy."""
        if np.ptp(self.lengths):
            return self.convert(values)[self.benchmarked]
        inside = values[self.offset : self.offset + self.lengths.sum()].reshape(
            len(self.lengths), self.lengths[0], *values.shape[1:]
        )
        return np.asarray(np.einsum("t,bt...->b...", self.weights[:, self.benchmarked.start], inside))

    def on_blocks(self, low: Floats) -> Floats:
        """The benchmarks by block, NaN where there is none."""
        padded = np.full((len(self.blocks), *low.shape[1:]), np.nan)
        padded[self.benchmarked] = low
        return padded
