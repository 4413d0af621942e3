"""The rows of a regression, a cache-sized block at a time."""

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
    """`gather` maps row numbers to their columns, of which the first is all ones.

    Several fits share these rows. Each has a row of weights, 0 outside its training data.
    """

    def __init__(self, gather: Callable[[Index], Array], rows: Index, keep: bool = True) -> None:
        self._gather, self._rows = gather, rows
        self.size, self.width = rows.size, gather(rows[:1]).shape[1]
        step = max(_BLOCK_CELLS // max(self.width, 12), 1024)
        self._spans = [slice(start, start + step) for start in range(0, self.size, step)]
        self._kept = None
        if keep and self.size * self.width <= _KEPT_CELLS:
            self._kept = [(span, gather(rows[span]).T.copy()) for span in self._spans]

    def __iter__(self) -> Iterator[tuple[slice, Array]]:
        """Each block's place among the rows, and its columns by rows."""
        if self._kept is not None:
            return iter(self._kept)
        return ((span, self._gather(self._rows[span]).T) for span in self._spans)

    def thinned(self, stride: int) -> "Blocks":
        return Blocks(self._gather, self._rows[::stride])

    def times(self, coefficients: Array) -> Array:
        """Each fit's linear predictor."""
        found = np.empty((len(coefficients), self.size))
        for span, block in self:
            found[:, span] = coefficients @ block
        return found

    def grams(self, span: slice, block: Array, weights: Array) -> Array:
        """Each fit's weighted cross-products of the columns of this block."""
        if self._products is not None:
            products, places = self._products
            return (weights @ products[:, span].T).take(places, axis=1)
        grams, scaled = np.empty((len(weights), self.width, self.width)), np.empty_like(block)
        for gram, roots in zip(grams, np.sqrt(weights), strict=True):
            np.multiply(block, roots, out=scaled)
            np.matmul(scaled, scaled.T, out=gram)
        return grams

    @cached_property
    def _products(self) -> tuple[Array, Index] | None:
        """Of each pair of columns, with the place of each pair. Every fit and step shares them."""
        width, pairs = self.width, self.width * (self.width + 1) // 2
        if width > _NARROW or self._kept is None or len(self._kept) > 1:
            return None
        ((_, block),) = self._kept
        products, places = np.empty((pairs, self.size)), np.empty((width, width), np.int64)
        for j in range(width):
            start = j * (j + 1) // 2
            np.multiply(block[: j + 1], block[j], out=products[start : start + j + 1])
            places[j, : j + 1] = places[: j + 1, j] = range(start, start + j + 1)
        return products, places
