"""The synthetic trial of the README and the tutorial."""

import numpy as np
import pandas as pd

_PATIENTS, _VISITS = 2000, (0, 3, 6, 12)


def example_trial() -> pd.DataFrame:
    """A synthetic trial of Drug against Placebo in 2,000 patients, with a row for each visit.

    `score` is quality of life at the visit in `month`, from 0 to 100. `time` is months to death or
    last contact, and `died` the status then. `age`, `sex` and `marker` are from before treatment.
    Where the marker is positive, Drug halves the hazard of death and adds 6 points by month 12.
    Where it is negative, Drug saves nobody and takes 6 points away.
    """
    # This generator's stream is frozen, so every version of NumPy gives the same table.
    random, n = np.random.RandomState(0), _PATIENTS
    age = random.normal(68, 9, n).round().clip(40, 95).astype(int)
    female, positive = random.uniform(size=(2, n)) < 0.5
    drug = random.permutation(n) < n // 2
    frailty = random.normal(size=n) + (age - 68) / 20

    hazard = 0.028 * np.exp(0.8 * frailty) * np.where(drug & positive, 0.5, 1)
    death = random.exponential(size=n) / hazard
    leaves = np.minimum(random.exponential(150, n), random.uniform(13, 24, n))
    time = np.ceil(10 * np.minimum(death, leaves)) / 10
    patients = pd.DataFrame(
        {
            "patient": np.arange(1, n + 1),
            "arm": np.where(drug, "Drug", "Placebo"),
            "age": age,
            "sex": np.where(female, "female", "male"),
            "marker": np.where(positive, "positive", "negative"),
            "time": time,
            "died": (death <= leaves).astype(int),
        }
    )

    start = 60 - 8 * frailty + random.normal(0, 5, n)
    yearly = -4 - 4 * frailty + drug * np.where(positive, 6, -6)
    visits = []
    for month in _VISITS:
        score = (start + yearly * month / 12 + random.normal(0, 4, n)).round().clip(0, 100)
        attends = (time > month) & (random.uniform(size=n) > 0.05 * bool(month))
        visits.append(patients.assign(month=month, score=score.astype(int))[attends])
    table = pd.concat(visits).sort_values(["patient", "month"], ignore_index=True)
    table.attrs["synthetic"] = True
    return table
