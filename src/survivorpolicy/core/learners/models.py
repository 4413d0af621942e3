"""What a learner is asked to fit, and the fitted models that it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.learners.design import Design
from survivorpolicy.core.learners.newton import expit

UNCONVERGED = "did not converge"


class Task(NamedTuple):
    """Several regressions of `y`, an event or an `amount`, on these `rows` of a design.

    Each has a row of `weights`, which are 0 outside its training data. `treated` is given if one
    model is to serve both arms.
    """

    design: Any
    rows: Index
    y: Array
    weights: Array
    amount: bool
    treated: Mask | None = None


@dataclass(frozen=True, eq=False)
class Constant:
    value: float
    note: str | None = None

    def predict(self, design: Any) -> Array:
        return np.full(len(design), self.value)


@dataclass(frozen=True, eq=False)
class Linear:
    """`note` says how the fit departed from the usual."""

    coefficients: Array
    amount: bool
    note: str | None = None

    def predict(self, design: Array) -> Array:
        return self.link(design @ self.coefficients)

    def link(self, linear: Array) -> Array:
        return linear if self.amount else expit(linear)


@dataclass(frozen=True, eq=False)
class External:
    """Another library's model. `unseen` predicts its training rows without having seen them."""

    predict: Callable[[Any], Array]
    note: str | None = None
    unseen: Array | None = None


Model = Constant | Linear | External


class Learner(NamedTuple):
    """`design` depends on the covariates alone, so one serves every fold and nuisance. None
    stands for the user's own columns.

    `fit` takes tasks that are all events or all amounts, and returns their models in order.
    `fit_arms`, if there is one, fits both arms together and returns each arm's models. With
    `folds_by_arm`, its folds match in treatment alone.
    """

    design: Design | None
    fit: Callable[[Sequence[Task]], Sequence[Model]]
    fit_arms: Callable[[Task], Sequence[tuple[Model, Model]]] | None = None
    thread_safe: bool = True
    folds_by_arm: bool = False


def predict_each(models: Sequence[Model], design: Any) -> list[Array]:
    """In one pass over the design for all that are linear."""
    linear = [model.coefficients for model in models if isinstance(model, Linear)]
    products = iter(np.array(linear) @ design.T if linear else ())
    return [
        model.link(next(products)) if isinstance(model, Linear) else model.predict(design)
        for model in models
    ]
