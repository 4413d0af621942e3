"""Designs with a hidden confounder, and designs in which principal ignorability holds or fails."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from survivorpolicy.core.errors import DataWarning
from survivorpolicy.simulation.design import Stream, generator
from survivorpolicy.simulation.trials import DESIGNS, Trial
from survivorpolicy.study.fit import fit
from survivorpolicy.study.study import Study

Row = dict[str, Any]

UNITS, TRUE_FACTOR = 1000, 1.5
# Those that drive anything. Reading the others would take as long as the fits.
_COVARIATES = ["x0", "x1", "x2", "x7", "x8"]
_NO_EFFECT = DESIGNS["null"]._replace(confounded=True)
# What the hidden factor adds to the log-odds of survival, and to the outcome's. In the last design
# it all but orders the outcomes, which is the worst that its effect on treatment allows.
HIDDEN = {
    "Binary outcome": ("binary", 2.0, 2.0),
    "Normal outcome, worst case": ("normal", 0.0, 10.0),
}
_SAVES = Trial(lambda x: 1.0, lambda x: 0.3 + 0.5 * x[:, 0], confounded=True)
# How much worse the outcome is in those who survive only if treated.
PROTECTED = {
    "Holds, binary outcome": ("binary", 0.0),
    "Holds, normal outcome": ("normal", 0.0),
    "Fails, normal outcome": ("normal", 1.0),
}


def with_hidden_factor(design: str, seed: int, n: int, replicate: int) -> pd.DataFrame:
    """Treatment does nothing. Given X, the factor moves its odds by exactly `TRUE_FACTOR`."""
    outcome, on_survival, on_outcome = HIDDEN[design]
    frame, rng = _NO_EFFECT.draw(seed, n, replicate), _further_draws(seed, n, replicate)
    x = frame[_NO_EFFECT.covariates].to_numpy()
    hidden = (rng.random(n) < np.where(frame["z"], TRUE_FACTOR, 1) / (1 + TRUE_FACTOR)) - 0.5
    survived = rng.random(n) < expit(_NO_EFFECT.survival_odds(x, 0) + on_survival * hidden)
    location = _NO_EFFECT.location(x, 0) + on_outcome * hidden
    y = rng.random(n) < expit(location) if outcome == "binary" else rng.normal(location)
    return frame.assign(s=survived * 1.0, y=np.where(survived, y, np.nan))


def confounding_rows(
    seed: int, learner: str, folds: int, replicates: Iterable[int]
) -> Iterator[Row]:
    """Whether each interval claims a gain. The policy treats where x2 > 0, against nobody."""
    for replicate in replicates:
        for design, (outcome, *_) in HIDDEN.items():
            frame = with_hidden_factor(design, seed, UNITS, replicate)
            study = _fit(frame, outcome, learner=learner, folds=folds, seed=replicate)
            for factor in (1.0, TRUE_FACTOR):
                with warnings.catch_warnings(action="ignore", category=DataWarning):
                    effect = study.effect(confounding=factor)
                    policy = study.evaluate(frame["x2"] > 0, benchmark=0.0, confounding=factor)
                assert policy.regret_interval and policy.lives_interval
                yield _cell(learner, replicate, design) | {
                    "confounding": factor,
                    "claims_survival": effect.survival_interval[0] > 0,
                    "claims_outcome": effect.interval[0] > 0,
                    "claims_policy_lives": policy.lives_interval[0] > 0,
                    "claims_policy_gain": policy.regret_interval[1] < 0,
                }


def ignorability_rows(
    seed: int, learner: str, folds: int, replicates: Iterable[int]
) -> Iterator[Row]:
    """Whether the interval under each assumption covers the effect among always-survivors."""
    truths = _true_effects()
    for replicate in replicates:
        for design, (outcome, shortfall) in PROTECTED.items():
            trial = _SAVES._replace(outcome=outcome)
            frame, rng = trial.draw(seed, UNITS, replicate), _further_draws(seed, UNITS, replicate)
            truth = trial.truth(frame[trial.covariates].to_numpy())
            frame["y"] -= shortfall * frame["z"] * (rng.random(UNITS) > truth.p0 / truth.p1)
            study = _fit(frame, outcome, learner=learner, folds=folds, seed=replicate)
            for assume in ("ignorability", "dominance", None):
                with warnings.catch_warnings(action="ignore", category=DataWarning):
                    low, high = study.effect(assume=assume).interval
                yield _cell(learner, replicate, design) | {
                    "assume": assume or "monotonicity",
                    "covered": low <= truths[outcome] <= high,
                    "width": high - low,
                }


STUDIES = {"confounding": confounding_rows, "ignorability": ignorability_rows}


def _fit(frame: pd.DataFrame, outcome: str, **options: Any) -> Study:
    better = None if outcome == "binary" else "higher"
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return fit(frame, "z", "s", "y", _COVARIATES, better=better, progress=False, **options)


def _true_effects() -> dict[str, float]:
    x = _SAVES.population(16_384)
    truth = _SAVES.truth(x)
    effects = {"binary": truth.mu1 - truth.mu0, "normal": _SAVES.on_outcome(x)}
    return {name: float(np.average(each, weights=truth.p0)) for name, each in effects.items()}


def _further_draws(seed: int, n: int, replicate: int) -> np.random.Generator:
    return generator(Stream.TRIALS, seed, n, replicate).spawn(1)[0]


def _cell(learner: str, replicate: int, design: str) -> Row:
    return {"learner": learner, "n": UNITS, "replicate": replicate, "design": design}
