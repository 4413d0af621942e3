"""The made-up patients: who they are, what happens to them, and the probabilities behind it.

Severity comes first, as a SOFA total that is dealt out to the six organs; measurements are then
drawn inside the band of each organ's points. No cut-off is shared with the extraction.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

COVARIATES = ["age", "sofa", "gcs", "creatinine", "pf_ratio"]
NUISANCES = ["e", "p0", "p1", "mu0", "mu1"]

# Stays that the extraction must remove, by the name that it gives the reason.
_DECOYS = {
    "later_stay": 0.03,
    "no_infection": 0.06,
    "child": 0.01,
    "no_records": 0.01,
    "implausible": 0.01,
    "no_organ_failure": 0.01,
    "no_baseline": 0.01,
}
# Whole-number ranges that score 0 to 4 points; the laboratory values are in tenths.
_BANDS = {
    "gcs": [(15, 15), (13, 14), (10, 12), (6, 9), (3, 5)],
    "pf_ratio": [(405, 520), (305, 395), (205, 295), (105, 195), (55, 95)],
    "creatinine": [(4, 11), (12, 19), (20, 34), (35, 49), (51, 75)],
    "platelets": [(150, 400), (100, 149), (50, 99), (20, 49), (5, 19)],
    "bilirubin": [(2, 11), (12, 19), (20, 59), (60, 119), (121, 250)],
}
_FIO2 = np.array([0.25, 0.3, 0.4, 0.5, 0.8])
MINUTE = np.timedelta64(60, "s")


@dataclass(frozen=True)
class Planted:
    """`stays` has a line per ICU stay and `blocs` a line per bloc with records."""

    stays: pd.DataFrame
    blocs: pd.DataFrame

    @property
    def cohort(self) -> pd.DataFrame:
        """What the default extraction should give, and the true e, p0, p1, mu0 and mu1."""
        columns = ["icustay_id", "ventilated", "survived", "improved", *COVARIATES, *NUISANCES]
        return self.stays.loc[self.stays["exclusion"].isna(), columns].reset_index(drop=True)


def plant(stays: int, seed: int) -> Planted:
    rng = np.random.default_rng([seed, 0])
    people = _admit(stays, rng)
    grid = _bloc_grid(people, rng)
    first_day = grid[grid["hours"] < 24].join(_first_day(people, rng), on="stay")
    # Circulation alone varies within the first day, which makes the mean SOFA fractional.
    unstable = people["exclusion"].ne("no_organ_failure")[first_day["stay"]].to_numpy()
    worse = unstable & (rng.random(len(first_day)) < 0.35)
    first_day[["circulation", "sofa"]] += worse[:, None]

    people = _follow(_add_covariates(people, first_day), rng)
    second_day = grid[grid["hours"] >= 24].join(_second_day(people, rng), on="stay")
    blocs = pd.concat([first_day, second_day]).sort_values(["stay", "bloc"], ignore_index=True)
    blocs = blocs[blocs["first_row"] < people["outtime"][blocs["stay"]].to_numpy()]
    return Planted(people, _ventilate(blocs.reset_index(drop=True), people, rng))


def nuisances(covariates: pd.DataFrame) -> pd.DataFrame:
    """Ventilation never lowers survival, and helps the outcome only when oxygenation is poor."""
    age = (covariates["age"] - 65) / 15
    sofa = (covariates["sofa"] - 13) / 2.5
    gcs = (covariates["gcs"] - 10) / 4
    creatinine = (covariates["creatinine"] - 3) / 1.5
    oxygenation = (covariates["pf_ratio"] - 220) / 100
    p0 = _expit(0.9 - 0.3 * age - 0.3 * sofa - 0.15 * creatinine)
    recovery = 0.2 + 0.3 * sofa - 0.2 * age
    return pd.DataFrame(
        {
            "e": _expit(0.45 - 0.3 * gcs - 0.3 * oxygenation + 0.15 * sofa),
            "p0": p0,
            "p1": p0 + (1 - p0) * _expit(-0.5 - 0.4 * oxygenation),
            "mu0": _expit(recovery),
            "mu1": _expit(recovery - 1.1 * oxygenation + 0.3 * gcs),
        }
    )


def _expit(x: pd.Series) -> pd.Series:
    return 1 / (1 + np.exp(-x))


def _admit(n: int, rng: np.random.Generator) -> pd.DataFrame:
    reasons = np.array([*_DECOYS, None], dtype=object)
    exclusion = rng.choice(reasons, n, p=[*_DECOYS.values(), 1 - sum(_DECOYS.values())])
    exclusion[0] = None
    # A later stay belongs to the admission before it; some admissions are a patient's second.
    later = exclusion == "later_stay"
    admission = np.cumsum(~later) - 1
    child = (exclusion == "child")[~later]
    returns = (rng.random(len(child)) < 0.08) & ~child & ~np.roll(child, 1)
    returns &= ~np.roll(returns, 1) & (np.arange(len(child)) > 0)
    patient = (np.cumsum(~returns) - 1)[admission]

    def per_patient(values: NDArray[np.int64]) -> NDArray[np.int64]:
        return values[patient]

    day = per_patient(rng.integers(0, 36_000, n)) + 200 * returns[admission] + 20 * later
    midnight = np.datetime64("2101-01-01T00:00:00") + day * 1440 * MINUTE
    # Either the antibiotic comes first, and it has only a date, or the culture does.
    culture_first = rng.random(n) < 0.45
    onset = midnight - culture_first * rng.integers(1, 72 * 60, n) * MINUTE
    delay = rng.integers(-12 * 60, 10 * 60, n)
    delay[exclusion == "no_baseline"] += 37 * 60
    delay[exclusion == "no_records"] += 80 * 60
    first_row = onset + delay * MINUTE
    intime = first_row - rng.integers(0, 90, n) * MINUTE

    years = per_patient(np.abs(rng.normal(45, 15, n)).astype(np.int64)) + 20
    years[child[admission]] = 16
    born = np.datetime64("2101-01-01T00:00:00") + 1440 * MINUTE * (
        per_patient(rng.integers(-180, 180, n))
        + pd.Series(day).groupby(patient).transform("first").to_numpy()
        - (np.where(years > 89, 300, years) * 365.25).astype(np.int64)
    )
    return pd.DataFrame(
        {
            "subject_id": 1 + patient,
            "hadm_id": 100_001 + admission,
            "icustay_id": 200_001 + np.arange(n),
            "exclusion": exclusion,
            "metavision": per_patient(rng.integers(0, 100, n)) < 45,
            "dob": born,
            "age": np.where(years > 89, 91.4, (intime - born) / MINUTE / 1440 / 365.25),
            "intime": intime,
            "first_row": first_row,
            "onset": onset,
            "antibiotic": midnight,
            "culture": np.where(culture_first, onset, onset + rng.integers(0, 1440, n) * MINUTE),
            "seen_again": pd.Series(patient).duplicated(keep="last"),
        }
    )


def _bloc_grid(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    grid = pd.MultiIndex.from_product([people.index, range(1, 17)], names=["stay", "bloc"])
    blocs = grid.to_frame(index=False).join(people[["icustay_id", "first_row", "onset"]], on="stay")
    blocs["bloc_start"] = blocs["first_row"] + (blocs["bloc"] - 1).to_numpy() * 240 * MINUTE
    blocs["hours"] = (blocs["bloc_start"] - blocs.pop("onset")) / pd.Timedelta(hours=1)
    # After the first bloc, nothing is charted on a boundary, where it would count twice.
    lag = (blocs["bloc"] > 1).to_numpy() * rng.integers(1, 30, len(blocs))
    blocs["first_row"] = blocs["bloc_start"] + lag * MINUTE
    skipped = (blocs["bloc"] > 1) & blocs["hours"].between(4, 44) & (rng.random(len(blocs)) < 0.03)
    return blocs[(blocs["hours"] <= 48) & ~skipped]


def _first_day(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    total = np.clip(np.rint(rng.normal(11.2, 3.2, len(people))), 2, 20).astype(np.int64)
    total[people["exclusion"] == "no_organ_failure"] = 1
    state = _organs(total, 3, rng)
    # A test that would be normal is often never ordered.
    state.loc[(state["bilirubin"] < 1.2) & (rng.random(len(state)) < 0.6), "bilirubin"] = np.nan
    state.loc[(state["pf_ratio"] > 400) & (rng.random(len(state)) < 0.6), ["pao2", "pf_ratio"]] = (
        np.nan
    )
    return state


def _second_day(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    unchanged = np.floor(people["sofa"].fillna(6)).to_numpy(np.int64)
    change = rng.poisson(1.5, len(people))
    total = np.clip(
        np.where(people["improved"] == 1, unchanged - change, unchanged + 1 + change), 0, 24
    )
    total[people["exclusion"] == "no_organ_failure"] = 0
    return _organs(total, 4, rng)


def _organs(
    total: NDArray[np.int64], top_circulation: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Measurements whose points add up to `total`."""
    slots = np.repeat([*_BANDS, "circulation"], [*[4] * len(_BANDS), top_circulation])
    ranks = rng.permuted(np.tile(np.arange(len(slots)), (len(total), 1)), axis=1)
    dealt = ranks < total[:, None]
    points = {organ: dealt[:, slots == organ].sum(axis=1) for organ in dict.fromkeys(slots)}
    state = pd.DataFrame({"sofa": total, "circulation": points["circulation"]})
    for name, bands in _BANDS.items():
        low, high = np.array(bands)[points[name]].T
        state[name] = rng.integers(low, high, endpoint=True).astype(float)
    state[["creatinine", "bilirubin"]] /= 10
    state["fio2"] = _FIO2[points["pf_ratio"]]
    state["pao2"] = np.rint(state["pf_ratio"] * state["fio2"])
    state["pf_ratio"] = state["pao2"] / state["fio2"]
    return state


def _add_covariates(people: pd.DataFrame, first_day: pd.DataFrame) -> pd.DataFrame:
    people = people.join(first_day[first_day["hours"] >= 0].groupby("stay")[COVARIATES[1:]].mean())
    people.loc[people["exclusion"].isna() & (people["sofa"] <= 10), "exclusion"] = "not_severe"
    median = people.loc[people["exclusion"].isna(), "pf_ratio"].median()
    return people.fillna({"pf_ratio": median})


def _follow(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Draw treatment, survival and outcome, and end each stay accordingly."""
    n = len(people)
    truth = nuisances(people)
    ventilated = rng.random(n) < truth["e"]
    # One draw decides survival under both treatments, so that monotonicity holds for every stay.
    survived = rng.random(n) < truth["p1"].where(ventilated, truth["p0"]).fillna(1)
    improved = rng.random(n) < truth["mu1"].where(ventilated, truth["mu0"])
    # Nobody leaves in the first day, or the covariates would depend on survival.
    minutes = np.where(
        survived, rng.integers(100 * 60, 300 * 60, n), rng.integers(29 * 60, 44 * 60, n)
    )
    outtime = people["onset"] + minutes * MINUTE
    return people.join(truth).assign(
        ventilated=ventilated.astype(int),
        survived=survived.astype(int),
        improved=improved.astype(float).where(survived),
        outtime=outtime,
        died=~survived & ~people["seen_again"] & (rng.random(n) < 0.5),
    )


def _ventilate(blocs: pd.DataFrame, people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The treated start in some baseline bloc, and a few of the others on the second day."""
    n = len(people)
    last_chance = blocs[blocs["hours"] < 24].groupby("stay")["hours"].max().reindex(people.index)
    early = np.minimum(rng.uniform(-12, 20, n), last_chance)
    late = np.where(rng.random(n) < 0.2, rng.uniform(24, 48, n), np.inf)
    start = np.where(people["ventilated"] == 1, early, late)
    return blocs.assign(mechvent=(blocs["hours"] >= start[blocs["stay"]]).astype(int))
