"""The models that predict the nuisances."""

import contextlib
import io
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.design import Covariates, LinearDesign, SplineDesign
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.newton import expit, fit_logistic
from survivorpolicy.core.scores import Array, Mask

LEARNERS = ("logistic", "gam", "pygam", "boosting")

# A normal prior with standard deviation 2.5 on each scaled coefficient.
WEAK_RIDGE = 1 / 2.5**2
# Too small to move a fit, but enough to choose among collinear columns.
_TIE_BREAKING_RIDGE = 1e-7
_SEPARATED_LOG_ODDS = 12
_PYGAM_LAMS = (0.6, 60.0, 6000.0)
_UNCONVERGED = "did not converge"


class Model(NamedTuple):
    """Maps design rows to probabilities. `note` says how the fit departed from the usual."""

    predict: Callable[[Array], Array]
    note: str | None = None


class Learner(NamedTuple):
    """`design` depends on the covariates alone, so one serves every fold and nuisance."""

    design: Callable[[Array], Array]
    fit: Callable[[Array, Mask], Model]


def make_learner(learner: Any, covariates: Covariates, seed: int) -> Learner:
    check_learner(learner)
    if learner == "gam":
        splines = SplineDesign(covariates)
        return Learner(splines, partial(_fit_gam, splines.penalised))
    design = LinearDesign(covariates)
    if learner == "logistic":
        return Learner(design, _fit_logistic)
    if learner == "pygam":
        curved = {design.columns[j].start for j in covariates.continuous()}
        return Learner(design, partial(_fit_pygam, curved))
    if learner == "boosting":
        from sklearn.ensemble import HistGradientBoostingClassifier

        # Shallow and slow: the library's defaults overfit badly at a few hundred units.
        learner = HistGradientBoostingClassifier(
            max_depth=2, learning_rate=0.05, l2_regularization=5.0, early_stopping=False
        )
    return Learner(design, partial(_fit_classifier, learner, seed))


def check_learner(learner: Any) -> None:
    is_classifier = not isinstance(learner, type) and all(
        hasattr(learner, method) for method in ("fit", "predict_proba", "get_params")
    )
    if not (learner in LEARNERS if isinstance(learner, str) else is_classifier):
        raise InputError(
            f"Unknown learner {learner!r}. Use {', '.join(LEARNERS)}, or an instance of a "
            "scikit-learn classifier that has predict_proba."
        )


def _fit_logistic(design: Array, outcome: Mask) -> Model:
    if min(outcome.sum(), (~outcome).sum()) >= 2 * design.shape[1]:
        fit = fit_logistic(design, outcome, _TIE_BREAKING_RIDGE)
        if fit.converged and fit.largest_log_odds < _SEPARATED_LOG_ODDS:
            return Model(fit.predict)
    fit = fit_logistic(design, outcome, WEAK_RIDGE)
    note = "took a weak ridge penalty, for separation or too few events"
    return Model(fit.predict, note if fit.converged else _UNCONVERGED)


def _fit_gam(penalised: list[slice], design: Array, outcome: Mask) -> Model:
    fit = fit_logistic(design, outcome, WEAK_RIDGE, penalised)
    return Model(fit.predict, None if fit.converged else _UNCONVERGED)


def _fit_pygam(curved: set[int], design: Array, outcome: Mask) -> Model:
    import pygam

    terms = [pygam.s(j) if j in curved else pygam.l(j) for j in range(design.shape[1])]
    gam = pygam.LogisticGAM(pygam.terms.TermList(*terms))
    # pyGAM prints a failure to converge rather than raising it.
    with contextlib.redirect_stdout(io.StringIO()) as printed, np.errstate(all="ignore"):
        gam.gridsearch(design, outcome.astype(float), lam=_PYGAM_LAMS, progress=False)
    if not hasattr(gam, "coef_"):
        raise ValueError("pyGAM diverged at every value of lam")
    note = f"{_UNCONVERGED} at some lam" if _UNCONVERGED in printed.getvalue() else None
    return Model(partial(_predict_pygam, gam), note)


def _predict_pygam(gam: Any, design: Array) -> Array:
    # pyGAM's own link overflows to NaN far outside the training range.
    return expit(gam.terms.build_columns(design) @ gam.coef_)


def _fit_classifier(template: Any, seed: int, design: Array, outcome: Mask) -> Model:
    from sklearn.base import clone

    classifier = clone(template)
    unseeded = [
        name
        for name, value in classifier.get_params().items()
        if name.endswith("random_state") and value is None
    ]
    classifier.set_params(**dict.fromkeys(unseeded, seed % 2**32))
    classifier.fit(design, outcome.astype(int))
    return Model(partial(_predict_classifier, classifier))


def _predict_classifier(classifier: Any, design: Array) -> Array:
    return np.asarray(classifier.predict_proba(design)[:, 1], dtype=float)
