"""Covariates as columns of a regression."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.scores import Array

N_SPLINES = 10
_BLOCK_ROWS = 20_000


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
            if count == 0 and np.unique(self.values[:, j]).size > N_SPLINES
        ]


class LinearDesign:
    """Centred columns, on a scale where one weak prior suits every coefficient.

    An unseen level gets zeros, and so the average of the levels.
    """

    def __init__(self, covariates: Covariates) -> None:
        self._levels = covariates.levels
        self._scalings = []
        self.columns: list[slice] = []
        self.width = 0
        for j, count in enumerate(self._levels):
            block = self._expand(covariates.values, j)
            low, high = block.min(), block.max()
            two_valued = count > 0 or np.all((block == low) | (block == high))
            scale = high - low if two_valued else 2 * block.std()
            self._scalings.append((block.mean(axis=0), scale or 1.0))
            self.columns.append(slice(self.width, self.width + block.shape[1]))
            self.width += block.shape[1]

    def __call__(self, values: Array) -> Array:
        design = np.empty((len(values), self.width))
        for j, (centre, scale) in enumerate(self._scalings):
            design[:, self.columns[j]] = (self._expand(values, j) - centre) / scale
            if self._levels[j]:
                design[values[:, j] < 0, self.columns[j]] = 0
        return design

    def _expand(self, values: Array, j: int) -> Array:
        if self._levels[j] <= 2:
            return values[:, [j]]
        return (values[:, [j]] == np.arange(self._levels[j])).astype(float)


class SplineDesign:
    """The linear design, then the curved part of pyGAM's spline for each continuous covariate.

    Each basis is rotated so that pyGAM's penalty becomes lam times the identity. The penalty's
    null space, a constant and a straight line, is already in the linear design.
    """

    def __init__(self, covariates: Covariates) -> None:
        from pygam import s

        self._linear = LinearDesign(covariates)
        self._splines = []
        self.width = self._linear.width
        self.penalised = [
            columns
            for columns, count in zip(self._linear.columns, covariates.levels, strict=True)
            if count > 2
        ]
        for j in covariates.continuous():
            term = s(j, n_splines=N_SPLINES, lam=1.0).compile(covariates.values)
            eigenvalues, eigenvectors = np.linalg.eigh(term.build_penalties().toarray())
            rotation = eigenvectors[:, 2:] / np.sqrt(eigenvalues[2:])
            columns = slice(self.width, self.width + rotation.shape[1])
            self._splines.append((term, rotation, columns))
            self.penalised.append(columns)
            self.width = columns.stop

    def __call__(self, values: Array) -> Array:
        from pygam.utils import b_spline_basis

        design = np.empty((len(values), self.width))
        design[:, : self._linear.width] = self._linear(values)
        for term, rotation, columns in self._splines:
            for start in range(0, len(values), _BLOCK_ROWS):
                rows = slice(start, start + _BLOCK_ROWS)
                # The term's own build_columns, less its detour through a sparse matrix.
                basis = b_spline_basis(
                    values[rows, term.feature],
                    term.edge_knots_,
                    term.n_splines,
                    term.spline_order,
                    sparse=False,
                    periodic=False,
                    verbose=False,
                )
                design[rows, columns] = basis @ rotation
        return design
