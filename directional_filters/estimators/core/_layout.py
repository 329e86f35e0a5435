"""Named blocks of a state vector, whose indices are derived from their sizes."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from directional_filters.numerics._types import IntArray


class Layout:
    """`Layout(position=3, velocity=3)`. Kernels use its results as module constants."""

    def __init__(self, **sizes: int) -> None:
        self.sizes = sizes
        self.size = sum(sizes.values())
        self._starts = dict(zip(sizes, accumulate(sizes.values(), initial=0)))

    def start(self, block: str) -> int:
        """Return the index of a block's first state."""
        return self._starts[block]

    def indices(self, *blocks: str) -> IntArray:
        """Return the indices of these blocks, in this order, as `embed` takes them."""
        ranges = [self._starts[block] + np.arange(self.sizes[block]) for block in blocks]
        return np.concatenate(ranges).astype(np.int64)
