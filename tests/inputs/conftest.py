import numpy as np
import pandas as pd
import pytest

import survivorpolicy as sp
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.units import read_units

ROLES = {"treatment": "drug", "survival": "alive", "outcome": "improved"}
COVARIATES = ("age", "site", "lactate")


@pytest.fixture
def trial():
    """An invented trial, coded in the plainest way."""
    rng, n = np.random.default_rng(0), 200
    drug = rng.integers(0, 2, n)
    alive = (rng.random(n) < 0.65 + 0.2 * drug) * 1
    return pd.DataFrame(
        {
            "id": [f"P{k:04}" for k in range(1, n + 1)],
            "site": rng.choice(["North", "South", "East"], n),
            "age": rng.integers(30, 90, n),
            "lactate": np.where(rng.random(n) < 0.1, np.nan, rng.uniform(0.4, 6, n).round(2)),
            "drug": drug,
            "alive": alive,
            "improved": np.where(alive, rng.random(n) < 0.6, np.nan),
        }
    )


@pytest.fixture
def notes():
    return []


@pytest.fixture
def units(notes):
    """Read a frame, or a file as a user of the library would. `notes` holds the last reading's."""

    def units(table, covariates=COVARIATES, categorical=(), read=None, **settings):
        roles = ROLES | ({"survival": None} if "died" in settings else {}) | settings
        if hasattr(table, "suffix"):
            parts = (*ROLES, "died", "cluster", "weights")
            names = [roles[part] for part in parts if roles.get(part)]
            table = sp.read_table(table, [*names, *covariates], **read or {})
        notes.clear()
        return read_units(table, Roles(**roles), covariates, categorical, notes)

    return units


@pytest.fixture
def assert_clean(trial):
    """The units are the trial's, to judge by arrays that are built here by hand."""

    def assert_clean(found, covariates=True):
        np.testing.assert_array_equal(found.treated, trial["drug"] == 1)
        np.testing.assert_array_equal(found.survived, trial["alive"] == 1)
        np.testing.assert_array_equal(found.outcome, trial["improved"])
        if covariates:
            site = trial["site"].map({"East": 0, "North": 1, "South": 2})
            lactate = trial["lactate"]
            columns = [trial["age"], site, lactate.fillna(lactate.median()), lactate.isna()]
            np.testing.assert_array_equal(found.covariates.values, np.column_stack(columns))

    return assert_clean


@pytest.fixture
def csv(tmp_path):
    def csv(frame, name="table.csv", **options):
        frame.to_csv(tmp_path / name, **{"index": False} | options)
        return tmp_path / name

    return csv
