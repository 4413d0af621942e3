"""Coverage of the effect's interval with scores, gaps, sites and censoring, and if ignored."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from survivorpolicy.core.errors import DataWarning
from survivorpolicy.simulation.trial_truth import effect_bounds
from survivorpolicy.simulation.trials import DESIGNS, Trial
from survivorpolicy.study.fit import fit
from survivorpolicy.study.study import Study

UNITS = 1000
_NORMAL = Trial(outcome="normal")
SCENARIOS = {
    "Normal outcome": _NORMAL,
    "Skewed outcome": Trial(outcome="skewed"),
    "Six-level outcome": Trial(outcome="six-level"),
    "Skewed, no effect on survival": DESIGNS["flat"]._replace(outcome="skewed"),
    "Six-level, confounded": DESIGNS["cohort"]._replace(outcome="six-level"),
    "A fifth of outcomes missing": _NORMAL._replace(missing="outcome"),
    "A fifth of survival unknown": _NORMAL._replace(missing="survival"),
    "40 clusters, randomised within": _NORMAL._replace(clusters="within"),
    "40 clusters, randomised by cluster": _NORMAL._replace(clusters="by"),
    "A third censored": _NORMAL._replace(censored=True),
}


def fit_trial(trial: Trial, frame: pd.DataFrame, **options: Any) -> Study:
    """As its analyst would, who knows the coin if there was one."""
    options["better"] = None if trial.outcome == "binary" else "higher"
    options["propensity"] = None if trial.confounded else 0.5
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return fit(frame, "z", "s", "y", trial.covariates, progress=False, **options)


def coverage_rows(
    seed: int, learner: str, folds: int, replicates: Iterable[int]
) -> Iterator[dict[str, Any]]:
    truths = {name: effect_bounds(trial) for name, trial in SCENARIOS.items()}
    for replicate in replicates:
        for name, trial in SCENARIOS.items():
            for analysis, frame, options in _analyses(trial, trial.draw(seed, UNITS, replicate)):
                study = fit_trial(
                    trial, frame, learner=learner, folds=folds, seed=replicate, **options
                )
                with warnings.catch_warnings(action="ignore", category=DataWarning):
                    low, high = study.effect().interval
                yield {
                    "learner": learner,
                    "n": UNITS,
                    "replicate": replicate,
                    "scenario": name,
                    "analysis": analysis,
                    "covered": low <= truths[name][0] and truths[name][1] <= high,
                    "width": high - low,
                }


def _analyses(trial: Trial, frame: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict]]:
    if trial.censored:
        yield "allowed for", frame, {"time": "time", "at": 1}
        alive = frame["time"] >= 1
        yield "ignored", frame.assign(s=alive)[alive | (frame["s"] == 0)], {}
        return
    options = {"cluster": "site"} if trial.clusters else {}
    if trial.missing:
        options[f"missing_{trial.missing}"] = "at_random"
    yield "allowed for", frame, options
    if options:
        complete = (frame["s"] == 0) | frame["y"].notna()
        yield "ignored", frame[complete], {}
