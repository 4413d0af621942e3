"""The rows of a regression, a cache-sized block at a time.

Sums over a block's rows use `np.dot`. Where the result is small, `@` keeps Python's lock, and so
stops the fits in every other thread.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from survivorpolicy.core.forms import Array, Index

_BLOCK_CELLS = 120_000
# A larger regression is gathered again for each pass, so that the design is never copied whole.
_KEPT_CELLS = 12_000_000
# Up to this width, the products of all pairs of columns are few enough to keep.
_NARROW = 24


class Blocks:
    """The rows that several fits share. Each fit has a row of weights, 0 outside its training data.

    A block is laid out as columns by rows, and its span is its place among the rows.
    """

    def __init__(self, gather: Callable[[Index], Array], rows: Index, keep: bool = True) -> None:
        """`gather` maps row numbers to those rows of a design, whose first column is all ones."""
        self._gather = gather
        self._rows = rows
        self.size = rows.size
        self.width = gather(rows[:1]).shape[1]
        step = max(_BLOCK_CELLS // max(self.width, 12), 1024)
        self._spans = [slice(start, start + step) for start in range(0, self.size, step)]
        self._kept = None
        if keep and self.size * self.width <= _KEPT_CELLS:
            self._kept = [(span, gather(rows[span]).T.copy()) for span in self._spans]

    def __iter__(self) -> Iterator[tuple[slice, Array]]:
        """Return an iterator of each block's span and the block."""
        if self._kept is not None:
            return iter(self._kept)
        return ((span, self._gather(self._rows[span]).T) for span in self._spans)

    def thinned(self, stride: int) -> "Blocks":
        """Return one row in every `stride`."""
        return Blocks(self._gather, self._rows[::stride])

    def times(self, coefficients: Array) -> Array:
        """Return each fit's linear predictor, from its row of `coefficients`."""
        found = np.empty((len(coefficients), self.size))
        for span, block in self:
            found[:, span] = coefficients @ block
        return found

    def grams(self, span: slice, block: Array, weights: Array) -> Array:
        """Return X' W X for each fit, where X is this block and W the fit's `weights` in it."""
        if self._products is not None:
            products, places = self._products
            return (weights @ products[:, span].T).take(places, axis=1)
        grams = np.empty((len(weights), self.width, self.width))
        scaled = np.empty_like(block)
        for gram, roots in zip(grams, np.sqrt(weights), strict=True):
            np.multiply(block, roots, out=scaled)
            np.dot(scaled, scaled.T, out=gram)
        return grams

    @cached_property
    def _products(self) -> tuple[Array, Index] | None:
        """The product of each pair of columns, and a matrix that says where each pair's is.

        Every fit and step shares them. None if they are too many to keep.
        """
        width = self.width
        if width > _NARROW or self._kept is None or len(self._kept) > 1:
            return None
        _, block = self._kept[0]
        products = np.empty((width * (width + 1) // 2, self.size))
        places = np.empty((width, width), np.int64)
        start = 0
        for j in range(width):
            # Column j with itself and with each column before it.
            stop = start + j + 1
            np.multiply(block[: j + 1], block[j], out=products[start:stop])
            places[j, : j + 1] = range(start, stop)
            places[: j + 1, j] = range(start, stop)
            start = stop
        return products, places
