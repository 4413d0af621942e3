"""Two randomised job-training trials, where earnings exist only for the employed."""

import pandas as pd
import pytest
from causaldata import nsw_mixtape

import survivorpolicy as sp
from survivorpolicy import cli

JC = {"treatment": "assignment", "survival": "earny4", "survived": ">0", "outcome": "earny4"}
JC |= {"success": ">200"}
NSW = {"treatment": "treat", "survival": "re78", "survived": ">0", "outcome": "re78"}
NSW |= {"success": ">5000"}


def lee(week):
    roles = {"treatment": "TREATMNT.y", "survival": f"employment_week_{week}"}
    return roles | {"outcome": f"wages_week_{week}", "success": ">2"}


def theorem_one(frame, roles):
    study = sp.fit(frame, **roles)
    nobody, everyone = study.evaluate(0), study.evaluate(1)
    return everyone.survival, nobody.survival, nobody.lower, everyone.lower, everyone.upper


def test_nsw_without_covariates():
    found = theorem_one(nsw_mixtape.load_pandas().data, NSW)
    assert found == pytest.approx((0.7568, 0.6462, 0.5833, 0.5315, 0.7027), abs=5e-5)


@pytest.mark.parametrize(
    ("name", "roles", "expected"),
    [
        ("jobcorps_jc.csv", JC, (0.8374, 0.8133, 0.5435, 0.5676, 0.5973)),
        ("jobcorps_lee.csv", lee(208), (0.6122, 0.5768, 0.4764, 0.5049, 0.5661)),
    ],
)
def test_job_corps_without_covariates(real_data, name, roles, expected):
    frame = pd.read_csv(real_data / "datasets" / name)
    assert theorem_one(frame, roles) == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "roles", "span", "monotone"),
    [
        ("jobcorps_jc.csv", JC, ("female", "alcoholmis"), True),
        (
            "jobcorps_jc.csv",
            JC | {"survival": "earnq4", "outcome": "earnq4"},
            ("female", "alcoholmis"),
            False,
        ),
        ("jobcorps_lee.csv", lee(208), ("FEMALE", "WKEARNR"), True),
        ("jobcorps_lee.csv", lee(45) | {"learner": "logistic"}, ("FEMALE", "WKEARNR"), False),
    ],
)
def test_job_corps_files_run_as_they_are(real_data, tmp_path, name, roles, span, monotone):
    file = real_data / "datasets" / name
    covariates = ",".join(pd.read_csv(file, nrows=0).loc[:, slice(*span)])
    flags = [f"--{key}={value}" for key, value in roles.items()]
    assert (
        cli.main(["analyze", str(file), *flags, "--covariates", covariates, "--out", str(tmp_path)])
        == 0
    )
    page = (tmp_path / "report.html").read_text()
    assert ("monotonicity forbids" not in page) == monotone
    assert ("bounds cross" not in page) == monotone
    assert len(pd.read_csv(tmp_path / "assignments.csv")) == len(pd.read_csv(file))


def test_protected_survival_is_withheld_without_a_denominator(real_data):
    frame = pd.read_csv(real_data / "datasets/jobcorps_lee.csv")
    value = sp.fit(frame, **lee(90)).evaluate(frame["FEMALE"])
    assert value.protected_survival is None and "not reportable" in repr(value)
