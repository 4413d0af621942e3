"""The effect on survival under censoring, in synthetic trials where its assumptions hold or fail.

    python benchmarks/censoring.py [REPLICATES]

Each cell is the bias in lives per thousand, and how often the 95% interval covers the truth.
"""

import sys
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import survivorpolicy as sp
from survivorpolicy.core.forms import Array
from survivorpolicy.simulation.trials import Trial, censor

UNITS, TRIAL = 1000, Trial()
Rng = np.random.Generator


def by_chance(z: Array, frailty: Array, death: Array, rng: Rng) -> Array:
    return rng.exponential(1 / np.where(z, 0.7, 0.3))


def by_frailty(z: Array, frailty: Array, death: Array, rng: Rng) -> Array:
    return rng.exponential(1 / (0.42 * np.exp(0.5 * (z - 0.5) + 0.6 * (2 * z - 1) * frailty)))


def early_and_late(z: Array, frailty: Array, death: Array, rng: Rng) -> Array:
    """The frail leave the treated arm at once, and the trial's end cuts others short."""
    leaves = rng.random(z.size) < np.where(z * (frailty > 0.5), 0.6, 0.05)
    return np.where(leaves, rng.uniform(0, 0.2, z.size), rng.uniform(0.7, 2, z.size))


def before_death(z: Array, frailty: Array, death: Array, rng: Rng) -> Array:
    """A fifth of the treated leave shortly before they die, which no covariate foretells."""
    leaves = z * (rng.random(z.size) < 0.2)
    return np.minimum(np.where(leaves, 0.9 * death, np.inf), rng.exponential(2.5, z.size))


CENSORING: dict[str, Callable[[Array, Array, Array, Rng], Array]] = {
    "At random, more under treatment": by_chance,
    "By frailty and arm": by_frailty,
    "Early by frailty, late by the calendar": early_and_late,
    "Shortly before death": before_death,
}


def analyses(frame: pd.DataFrame, seed: int) -> Iterator[tuple[str, sp.Study]]:
    def fit(table: pd.DataFrame, covariates: list[str], **options: object) -> sp.Study:
        settings: dict = {"learner": "joint", "propensity": 0.5, "seed": seed} | options
        return sp.fit(table, "z", "s", "y", covariates, progress=False, **settings)

    yield "time and at", fit(frame, TRIAL.covariates, time="time", at=1)
    yield "without covariates", fit(frame, [], time="time", at=1)
    alive = frame["time"] >= 1
    gaps = frame.assign(s=(alive * 1.0).where(alive | (frame["s"] == 0)))
    yield "at_random", fit(gaps, TRIAL.covariates, missing_survival="at_random")


def main(replicates: int = 300) -> None:
    truth, rows = TRIAL.truth(TRIAL.population(65_536)), []
    lives = float(np.mean(truth.p1 - truth.p0))
    for seed in range(replicates):
        frame, rng = TRIAL.draw(0, UNITS, seed), np.random.default_rng(seed)
        death = TRIAL.death_times(frame, rng)
        for design, contact in CENSORING.items():
            last = contact(frame["z"].to_numpy(), frame["x0"].to_numpy(), death, rng)
            for name, study in analyses(censor(frame, death, last), seed):
                low, high = (effect := study.effect()).survival_interval
                rows.append((design, name, 1000 * (effect.survival - lives), low <= lives <= high))
    table = pd.DataFrame(rows, columns=["censoring", "analysis", "bias", "coverage"])
    print(f"Synthetic data, {replicates} trials; the truth is {1000 * lives:.0f} per thousand.")
    means = table.groupby(["censoring", "analysis"], sort=False).agg(["mean", "sem"])
    print(means.round(3).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", sp.DataWarning)
    main(*map(int, sys.argv[1:]))
