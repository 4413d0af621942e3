"""A warning for a result that hangs on a few rows."""

from collections.abc import Iterator

import numpy as np

from survivorpolicy.core.estimate import Sampling
from survivorpolicy.core.forms import Array, Index, PerUnit
from survivorpolicy.inputs.units import Units
from survivorpolicy.notes import Caution
from survivorpolicy.study.fitted.state import Fitted

# In a smaller sample a few rows always matter, and other warnings say that it is small.
_FEWEST_UNITS = 100
_FEW_ROWS = 3
_MUCH = 0.5
_WORTH_NAMING = 0.1
# In distances between the 5th and 95th percentiles, beyond the nearer of them.
_EXTREME = 1.0


class NamesRows(Caution):
    """A caution that points at single units. `shareable` says the same without them."""

    shareable: str


def shareable(note: str) -> str:
    return Caution(note.shareable) if isinstance(note, NamesRows) else note


def influential_row_notes(fitted: Fitted) -> Iterator[str]:
    stratum, sampling = fitted.strata()[0], fitted.sample.sampling
    if fitted.sample.treated.size < _FEWEST_UNITS or sampling.mean(stratum.share.score) <= 1e-9:
        return
    influences = (sampling.linearise(g.score, stratum.share.score)[1] for g in stratum.gains)
    rows, shares = max((_heaviest_rows(i, sampling) for i in influences), key=lambda h: h[1].sum())
    if shares.sum() < _MUCH:
        return
    rows, shares = rows[shares >= _WORTH_NAMING], shares[shares >= _WORTH_NAMING]
    index = fitted.units.frame.index
    labels = f"{index.name if index.name in ('line', 'row') else 'index'} "
    labels += ", ".join(map(str, index[rows]))
    name, value = _extreme_covariate(fitted.units, rows)

    def text(which: str, how_extreme: str) -> str:
        cause = f" The covariate {name!r} is extreme there{how_extreme}." if name else ""
        return (
            f"{rows.size} {'row supplies' if rows.size == 1 else 'rows supply'} "
            f"{shares.sum():.0%} of the variance of a bound on the effect{which}, so the "
            f"intervals are not reliable.{cause} Check for errors in the covariates, outcome and "
            "weights. The joint learner withstands extreme covariates, and in a trial the known "
            "`propensity` replaces extreme fitted ones."
        )

    note = NamesRows(text(f" ({labels})", f" ({value:g})"))
    note.shareable = text("", "")
    yield note


def _extreme_covariate(units: Units, rows: Index) -> tuple[str | None, float]:
    found: tuple[str | None, float] = None, np.nan
    furthest = _EXTREME
    for feature, x in zip(units.coding.features, units.covariates.values.T, strict=True):
        low, high = np.quantile(x, [0.05, 0.95])
        if feature.kind == "number" and high > low:
            beyond = np.maximum(x[rows] - high, low - x[rows]) / (high - low)
            if beyond.max() > furthest:
                found, furthest = (feature.name, x[rows][beyond.argmax()]), beyond.max()
    return found


def _heaviest_rows(influence: PerUnit, sampling: Sampling) -> tuple[Index, Array]:
    """The few rows with the largest shares of an estimate's variance, and those shares."""
    squares = np.square(np.atleast_1d(sampling.weighted(influence)))
    rows = np.argpartition(squares, -min(_FEW_ROWS, squares.size))[-_FEW_ROWS:]
    rows = rows[np.argsort(-squares[rows])]
    return rows, squares[rows] / max(squares.sum(), 1e-300)
