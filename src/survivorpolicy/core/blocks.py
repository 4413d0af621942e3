"""The rows of a regression, a cache-sized block at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from survivorpolicy.core.forms import Array, Index

_BLOCK_CELLS = 120_000
# A larger regression is gathered again for each pass, so that the design is never copied whole.
_KEPT_CELLS = 12_000_000
# Up to this width one product for all fits is quicker than a symmetric product for each.
_NARROW = 8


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


def weighted_grams(block: Array, weights: Array) -> Array:
    width = len(block)
    if width <= _NARROW:
        scaled = (weights[:, None, :] * block).reshape(-1, block.shape[1])
        return (scaled @ block.T).reshape(-1, width, width)
    grams, scaled = np.empty((len(weights), width, width)), np.empty_like(block)
    for gram, roots in zip(grams, np.sqrt(weights), strict=True):
        np.multiply(block, roots, out=scaled)
        np.matmul(scaled, scaled.T, out=gram)
    return grams
