"""How survivors' outcomes spread around their predicted mean."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index

_SLICES = 100
_UNITS_PER_BAND = 100
_MOST_BANDS = 9


class Distribution(NamedTuple):
    """One distribution for each band of the predicted mean, cut into slices at `levels`.

    Attributes:
        edges: The predicted means between the bands.
        deficits: By band and level u, E[(Y - mean) 1{Y is among the lowest share u}].
        cuts: By band and slice, the outcome there. With `relative`, its distance from the mean.
        exact: Whether each slice is one observed value, so that nothing is approximated.
    """

    edges: Array
    levels: Array
    deficits: Array
    cuts: Array
    relative: bool
    exact: bool

    def locate(self, mean: Array) -> "Located":
        return Located(self, np.searchsorted(self.edges, mean))


class Located(NamedTuple):
    """A spread, and the band of each unit."""

    distribution: Distribution
    band: Index

    def deficit(self, level: Array) -> Array:
        levels, table, k = self.distribution.levels, self.distribution.deficits, self._slice(level)
        at = self.band * levels.size + k
        below, above = table.take(at), table.take(at + 1)
        return below + (above - below) * (level - levels[k]) / np.diff(levels)[k]

    def cut(self, level: Array, mean: Array) -> Array:
        cuts = self.distribution.cuts.take(
            self.band * self.distribution.cuts.shape[1] + self._slice(level)
        )
        return mean + cuts if self.distribution.relative else cuts

    def _slice(self, level: Array) -> Index:
        levels = self.distribution.levels
        if self.distribution.exact:
            return np.searchsorted(levels[1:-1], level)
        # A round level, as `harmed` gives, lies on an edge. Leaning inward settles its side.
        slices = levels.size - 1
        return (level * (slices * (1 - 2e-9)) + slices * 1e-9).astype(np.int64)


def exact_distribution(outcome: Array, weights: Array) -> Distribution:
    """The outcomes' own distribution, for units that no covariate tells apart."""
    values, levels, deficits = _distribution(outcome, weights)
    return Distribution(
        np.empty(0), levels, deficits[None], values[None], relative=False, exact=True
    )


def fit_distribution(
    predicted: Array, outcome: Array, weights: Array, ordinal: bool
) -> Distribution:
    """Residuals, or an ordinal outcome's own values, among the units nearest in predicted mean."""
    # Whole-number weights count as repeated rows, at any scale.
    size = min(weights.sum() / weights.min(), 5 * weights.size) + 1e-6
    # An odd count leaves no unit exactly on an edge, so that -Y gets the mirror image of Y.
    count = int(np.clip(size // _UNITS_PER_BAND, 1, _MOST_BANDS)) - 1 | 1
    # Rounding keeps identical units together, whose predictions can differ in the last bit.
    rounded = np.round((predicted - predicted.mean()) / (np.ptp(outcome) or 1), 10)
    _, first, position = np.unique(rounded, return_index=True, return_inverse=True)
    means = predicted[first]
    mass = np.bincount(position, weights) / weights.sum()
    changes = np.flatnonzero(np.diff(np.floor((np.cumsum(mass) - mass / 2) * count)))
    edges = (means[changes] + means[changes + 1]) / 2
    band = np.searchsorted(changes, position)

    levels = np.arange(_SLICES + 1) / _SLICES
    middles = (levels[:-1] + levels[1:]) / 2
    values = outcome if ordinal else outcome - predicted
    deficits, cuts = [], []
    for members in (band == k for k in range(edges.size + 1)):
        distinct, reached, deficit = _distribution(values[members], weights[members])
        deficits.append(np.interp(levels, reached, deficit))
        sides = [np.searchsorted(reached[1:-1], middles + nudge) for nudge in (-1e-9, 1e-9)]
        cuts.append(distinct[sides].mean(axis=0))
    return Distribution(edges, levels, np.array(deficits), np.array(cuts), not ordinal, exact=False)


def interleave(parts: Sequence[Located], rows: Sequence[Index]) -> Located:
    """One table for units that belong to different folds' spreads."""
    band, offset = np.empty(sum(index.size for index in rows), np.int64), 0
    for part, index in zip(parts, rows, strict=True):
        band[index] = part.band + offset
        offset += len(part.distribution.cuts)
    stacked = parts[0].distribution._replace(
        deficits=np.vstack([part.distribution.deficits for part in parts]),
        cuts=np.vstack([part.distribution.cuts for part in parts]),
    )
    return Located(stacked, band)


def _distribution(values: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The distinct values, and from 0 on the share and the deficit reached with each."""
    distinct, position = np.unique(values, return_inverse=True)
    mass = np.bincount(position, weights) / weights.sum()
    deficits = np.cumsum(mass * (distinct - mass @ distinct))
    return distinct, np.r_[0, np.cumsum(mass)[:-1], 1], np.r_[0, deficits[:-1], 0]
