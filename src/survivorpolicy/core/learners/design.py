"""Covariates as columns of a regression."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array
from survivorpolicy.core.learners.splines import (
    N_SPLINES,
    curved_part,
    leading_curves,
    spline_basis,
)
from survivorpolicy.core.parallel import parallel_map

_BLOCK_ROWS = 10_000
_OUTER_QUANTILES = (0.01, 0.99)
HELD_CURVES = 5


class Covariates(NamedTuple):
    """Units by covariates. `levels[j]` is 0 for a number, else how many codes factor j has.

    A factor's codes run from 0; -1 stands for a level that the fit never saw.
    """

    values: Array
    levels: Sequence[int]

    def continuous(self) -> list[int]:
        """The numeric columns with enough distinct values to bear a spline."""
        return [
            j
            for j, count in enumerate(self.levels)
            if count == 0 and _many_valued(self.values[:, j])
        ]


class Term(NamedTuple):
    """One covariate: its centred and scaled columns, and any curves on `span`.

    With `held`, values outside `span` count as its ends.
    """

    levels: int
    centre: Array
    scale: float
    span: tuple[float, float] | None = None
    held: bool = False
    curves: Array | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """A column of ones, then every term's straight columns, then their curves.

    The scale lets one weak prior suit every coefficient. An unseen level gets zeros, and so the
    average of the levels.
    """

    terms: Sequence[Term]

    @cached_property
    def straight(self) -> list[slice]:
        return _consecutive(1, [term.centre.size for term in self.terms])

    @cached_property
    def curved(self) -> list[slice]:
        widths = [term.curves.shape[1] for term in self.terms if term.curves is not None]
        return _consecutive(self.straight_width, widths)

    @property
    def straight_width(self) -> int:
        return 1 + sum(term.centre.size for term in self.terms)

    @property
    def width(self) -> int:
        return self.curved[-1].stop if self.curved else self.straight_width

    @property
    def factors(self) -> list[slice]:
        """The columns of each factor with three or more levels."""
        return [columns for columns in self.straight if columns.stop - columns.start > 1]

    def __call__(self, values: Array) -> Array:
        design = np.empty((len(values), self.width))

        def fill(start: int) -> None:
            rows = slice(start, start + _BLOCK_ROWS)
            design[rows] = self._columns(values[rows]).T

        parallel_map(fill, range(0, len(values), _BLOCK_ROWS), len(values))
        return design

    def _columns(self, values: Array) -> Array:
        block, curved = np.empty((self.width, len(values))), iter(self.curved)
        block[0] = 1
        for term, columns, x in zip(self.terms, self.straight, values.T, strict=True):
            if term.held and term.span:
                x = x.clip(*term.span)
            block[columns] = (_expand(x, term.levels) - term.centre[:, None]) / term.scale
            if term.levels:
                block[columns, x < 0] = 0
            if term.curves is not None and term.span:
                block[next(curved)] = term.curves.T @ spline_basis(x, *term.span)
        return block


def linear_design(covariates: Covariates) -> Design:
    values, levels = covariates
    return Design([_straight(x, count) for x, count in zip(values.T, levels, strict=True)])


def spline_design(covariates: Covariates) -> Design:
    """With the curved part of a spline over each continuous covariate's range."""
    terms = list(linear_design(covariates).terms)
    for j in covariates.continuous():
        x = covariates.values[:, j]
        terms[j] = terms[j]._replace(span=(float(x.min()), float(x.max())), curves=curved_part())
    return Design(terms)


def held_design(covariates: Covariates) -> Design:
    """Each number is held within its outer quantiles, so that no wild value decides a fit."""
    terms = []
    for x, count in zip(covariates.values.T, covariates.levels, strict=True):
        if count or (span := _outer_span(x)) is None:
            terms.append(_straight(x, count))
            continue
        x = x.clip(*span)
        thinned = x[:: 1 + x.size // 50_000]
        curves = leading_curves(thinned, *span, HELD_CURVES) if _many_valued(thinned) else None
        terms.append(_straight(x, 0)._replace(span=span, held=True, curves=curves))
    return Design(terms)


def _outer_span(x: Array) -> tuple[float, float] | None:
    """Of the values other than the commonest end, where a column is nearly all one value."""
    low, high = np.quantile(x, _OUTER_QUANTILES, method="nearest")
    if low == high:
        middle = float(np.median(x[x != low])) if np.any(x != low) else low
        low, high = min(low, middle), max(high, middle)
    return (float(low), float(high)) if low < high else None


def _straight(x: Array, levels: int) -> Term:
    if levels > 2:
        return Term(levels, np.bincount(x.astype(np.int64), minlength=levels) / x.size, 1.0)
    low, high = x.min(), x.max()
    two_valued = levels > 0 or np.all((x == low) | (x == high))
    return Term(
        levels, x.mean(keepdims=True), float(high - low if two_valued else 2 * x.std()) or 1
    )


def _expand(x: Array, levels: int) -> Array:
    return x[None] if levels <= 2 else (x == np.arange(levels)[:, None]).astype(float)


def _many_valued(x: Array) -> bool:
    return np.unique(x[:200]).size > N_SPLINES or np.unique(x).size > N_SPLINES


def _consecutive(start: int, widths: Sequence[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(widths, initial=start))]
