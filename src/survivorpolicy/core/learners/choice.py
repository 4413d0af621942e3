"""From a learner's name, or a user's own estimators, to the functions that fit the nuisances."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.learners import external, joint, regressions
from survivorpolicy.core.learners.design import (
    Covariates,
    Design,
    held_design,
    linear_design,
    spline_design,
)
from survivorpolicy.core.learners.models import Learner, Model, Task

LEARNERS = ("logistic", "gam", "joint", "pygam", "boosting")

Fit = Callable[[Task], Sequence[Model]]


def is_classifier(learner: Any) -> bool:
    return _is_estimator(learner) and hasattr(learner, "predict_proba")


def is_regressor(learner: Any) -> bool:
    if not _is_estimator(learner) or is_classifier(learner) or not hasattr(learner, "predict"):
        return False
    from sklearn import base

    return not (hasattr(learner, "__sklearn_tags__") and base.is_classifier(learner))


def check_learner(learner: Any) -> None:
    if isinstance(learner, tuple | list):
        valid = len(learner) == 2 and is_classifier(learner[0]) and is_regressor(learner[1])
    elif isinstance(learner, str):
        valid = learner in LEARNERS
    else:
        valid = is_classifier(learner) or is_regressor(learner)
    if not valid:
        raise InputError(
            f"Unknown learner {learner!r}. Use {', '.join(LEARNERS)}, or an instance of a "
            "scikit-learn classifier that has predict_proba. For an outcome that is an amount, "
            "give a regressor, or a pair (classifier, regressor)."
        )


def own_estimators(learner: Any) -> tuple[Any, Any]:
    """The user's classifier and regressor, each None if there is none."""
    if isinstance(learner, tuple | list):
        return learner[0], learner[1]
    return learner if is_classifier(learner) else None, learner if is_regressor(learner) else None


def make_learner(learner: Any, covariates: Covariates, seed: int) -> Learner:
    """`learner` is a name, or one estimator of the user's."""
    check_learner(learner)
    if learner == "gam":
        design = spline_design(covariates)
        return Learner(design, partial(regressions.fit_smooth, design))
    if learner == "joint":
        design = held_design(covariates)
        return Learner(
            design,
            partial(_each, partial(joint.fit_propensity, design)),
            partial(joint.fit_arms, design),
            folds_by_arm=True,
        )
    design = linear_design(covariates)
    if learner == "logistic":
        return Learner(design, regressions.fit_plain)
    return Learner(
        design, partial(_each, _external(learner, design, covariates, seed)), thread_safe=False
    )


def _each(fit: Fit, tasks: Sequence[Task]) -> list[Model]:
    return [model for task in tasks for model in fit(task)]


def _external(learner: Any, design: Design, covariates: Covariates, seed: int) -> Fit:
    if learner == "pygam":
        curved = {design.straight[j].start - 1 for j in covariates.continuous()}
        return partial(external.fit_pygam, curved)
    if learner == "boosting":
        return partial(external.fit_boosting, seed)
    return partial(external.fit_own, learner, seed)


def _is_estimator(learner: Any) -> bool:
    return not isinstance(learner, type) and all(hasattr(learner, m) for m in ("fit", "get_params"))
