"""The open MIMIC-IV demo, against counts and scores worked out from its raw rows."""

import pandas as pd
import pytest
from mimic.by_hand import Records, follow
from mimic.extraction import Extraction
from numpy.testing import assert_allclose

# Severe stays: ventilated and not, on vasopressors, and one that died within 48 hours.
STAYS = [31316840, 32895909, 33281088, 34100191, 39061571]
VASOPRESSORS = [221906, 221289, 221749, 221662, 222315]


@pytest.fixture(scope="module")
def run(demo_iv, tmp_path_factory):
    return Extraction(tmp_path_factory.mktemp("demo"), dir=str(demo_iv)).extract(demo_iv)


@pytest.fixture(scope="module")
def records(demo_iv):
    return Records(demo_iv)


def test_counts(run):
    stays, inputs, procedures = run["stays"], run["inputevents_mv"], run["procedureevents_mv"]
    assert [len(run["patients"]), len(stays)] == [100, 140]
    assert [stays["first_stay"].sum(), stays["adult"].sum(), len(run["onsets"])] == [128, 140, 68]
    assert inputs.query(f"itemid in {VASOPRESSORS} and rate > 0")["icustay_id"].nunique() == 52
    assert procedures.query("itemid == 225792")["icustay_id"].nunique() == 60
    assert run["admissions"]["deathtime"].count() == 15


def test_stays_with_an_antibiotic_and_a_culture(run):
    listed = set(run.settings.onsets["antibiotics"])
    orders = run["prescriptions"].dropna(subset="gsn")
    orders = orders[[bool(listed & set(codes.split())) for codes in orders["gsn"]]]
    cultures = run["microbiologyevents"].drop(columns="hadm_id")
    pairs = run["stays"].merge(orders[["hadm_id", "startdate"]]).merge(cultures)
    lead = (pairs["charttime"].fillna(pairs["chartdate"]) - pairs["startdate"]).dt.total_seconds()
    paired = pairs[lead.between(-72 * 3600, 24 * 3600)]
    assert [len(orders), paired["icustay_id"].nunique()] == [424, 78]
    assert set(paired.query("first_stay")["icustay_id"]) == set(run["onsets"]["icustay_id"])


def test_age_is_the_anchor_age_plus_the_years_since(run, records):
    stays = records.icustays.merge(records.patients).sort_values("stay_id")
    years = stays["anchor_age"] + stays["intime"].dt.year - stays["anchor_year"]
    assert_allclose(run["stays"]["age"], years + 0.5, atol=0.51)


@pytest.mark.parametrize("stay", STAYS)
def test_a_stay_followed_from_its_raw_rows(run, records, stay):
    onset, blocs = follow(records, stay)
    assert run["onsets"].set_index("icustay_id")["onset"][stay] == onset
    ours = run["scored"].query(f"icustay_id == {stay}").reset_index()[list(blocs)]
    pd.testing.assert_frame_equal(ours, blocs, check_dtype=False, rtol=1e-7)
