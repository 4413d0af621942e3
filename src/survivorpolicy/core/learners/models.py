"""What a learner is asked to fit, and the fitted models that it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.learners.design import Design
from survivorpolicy.core.learners.newton import expit
from survivorpolicy.core.parallel import parallel_map

UNCONVERGED = "did not converge"
_BLOCK_ROWS = 10_000


class Task(NamedTuple):
    """Several regressions of `y`, an event or an `amount`, on these `rows` of a design.

    Each has a row of `weights`, which are 0 outside its training data. `treated` is given if one
    model is to serve both arms. `earlier` has any models of `y` that were fitted on other rows.
    """

    design: Any
    rows: Index
    y: Array
    weights: Array
    amount: bool
    treated: Mask | None = None
    earlier: Sequence["Model"] = ()


@dataclass(frozen=True, eq=False)
class Constant:
    """One prediction for every unit."""

    value: float
    note: str | None = None

    def predict(self, design: Any) -> Array:
        return np.full(len(design), self.value)


@dataclass(frozen=True, eq=False)
class Linear:
    """A linear model of an `amount` or of log-odds. A `note` says how its fit was unusual."""

    coefficients: Array
    amount: bool
    note: str | None = None

    def predict(self, design: Array) -> Array:
        linear = design @ self.coefficients
        return linear if self.amount else expit(linear)


@dataclass(frozen=True, eq=False)
class External:
    """Another library's model. `unseen` predicts its training rows without having seen them."""

    predict: Callable[[Any], Array]
    note: str | None = None
    unseen: Array | None = None


Model = Constant | Linear | External


class Learner(NamedTuple):
    """A way to fit the nuisances.

    Attributes:
        design: Made of the covariates alone, so that one serves every fold and nuisance. None
            stands for the user's own columns.
        fit: Takes tasks that are all events or all amounts, and returns their models in order.
        fit_arms: If there is one, it fits both arms together and returns each arm's models.
        folds_by_arm: Whether its folds should match in treatment alone.
    """

    design: Design | None
    fit: Callable[[Sequence[Task]], Sequence[Model]]
    fit_arms: Callable[[Task], Sequence[tuple[Model, Model]]] | None = None
    thread_safe: bool = True
    folds_by_arm: bool = False


def predict_each(models: Sequence[Model], design: Any) -> list[Array]:
    """Return each model's predictions, in one pass over the design for all that are linear."""
    linear = [model for model in models if isinstance(model, Linear)]
    predicted: dict[Model, Array] = {}
    if linear:
        predicted.update(zip(linear, _predict_linear(linear, design), strict=True))
    return [predicted[m] if m in predicted else m.predict(design) for m in models]


def _predict_linear(models: Sequence[Linear], design: Array) -> list[Array]:
    """Return each model's predictions, made a cache-sized block of rows at a time."""
    size = len(design)
    coefficients = np.array([model.coefficients for model in models])
    events = [k for k, model in enumerate(models) if not model.amount]
    predictions: list[Array] = [np.empty(size) for _ in models]

    def fill(start: int) -> None:
        rows = slice(start, start + _BLOCK_ROWS)
        block = coefficients @ design[rows].T
        if len(events) == len(models):
            # Picking out the events would copy the block twice.
            block = expit(block)
        else:
            block[events] = expit(block[events])
        for whole, part in zip(predictions, block, strict=True):
            whole[rows] = part

    parallel_map(fill, range(0, size, _BLOCK_ROWS), size)
    return predictions
