import pandas as pd
import pytest
from samples import as_read, fit, trial

import survivorpolicy as sp

pytestmark = pytest.mark.slow
QUICK = {"policies": [0.5], "depth": 1}


def test_the_advice_stays_for_everyone_and_says_so(tmp_path):
    study = fit(trial(1200, confounded=True, on_survival=lambda x: 1.0), ["x0", "x3"])
    sp.write_report(study, tmp_path / "all", **QUICK)
    page = sp.write_report(study, tmp_path / "overlap", population="overlap", **QUICK)
    for name in ("assignments.csv", "policy.json", "evaluation.csv", "policies.csv", "rule.csv"):
        assert (tmp_path / "all" / name).read_text() == (tmp_path / "overlap" / name).read_text()
    text = as_read(page.read_text())
    assert "raises survival in the overlap population." in text
    assert "Unlike the effects, this is for all" in text
    assert "survival in the overlap population It can be found only" in text
    assert "Overlap population (effective n" in text
    assert text.count("Unlike the effects, these figures are for all units.") == 2
    assert "and not the chosen population" in text
    assert "Changes are for all units" in study.recommend(depth=0).plot().get_supxlabel()


def test_where_most_lack_overlap_the_report_gives_the_effect_and_no_advice(tmp_path):
    frame = trial(4000, on_survival=lambda x: 1.5).assign(eligible=lambda d: d.index % 4 == 0)
    frame = frame[frame["eligible"] | (frame["z"] == 0)]
    study = fit(frame, ["eligible", "x0"])
    with pytest.raises(sp.InputError, match=r"Poor overlap.*'overlap'"):
        sp.write_report(study, tmp_path, **QUICK)
    assert not list(tmp_path.iterdir())

    asked = {"population": "overlap", "margin": 0.1, "paper": True, "synthetic": True}
    page = sp.write_report(study, tmp_path, **asked, **QUICK)
    text = as_read(page.read_text())
    assert "raises survival in the overlap population." in text and "can be judged" in text
    assert "Giving everyone" not in text and not list(tmp_path.glob("paper/recommendation.*"))
    assigned = pd.read_csv(tmp_path / "assignments.csv")
    for column in ("recommended", "assignment"):
        assert list(assigned[column]) == list(assigned["benchmark"])
    for name in ("evaluation.csv", "sensitivity.csv", "rule.csv", "margins.csv"):
        assert pd.read_csv(tmp_path / name)["notes"].str.contains("extrapolation").all()
    # The column of notes is the newer, so `data` keeps its released place before it.
    assert list(pd.read_csv(tmp_path / "sensitivity.csv"))[-2:] == ["data", "notes"]
    assert "give them almost no weight" in text and "--population" not in text
    assert "Li F, Morgan KL, Zaslavsky AM" in (tmp_path / "paper/methods.txt").read_text()


def test_a_heavy_row_is_charged_to_the_populations_that_it_weighs_on(tmp_path):
    frame = trial(400, on_survival=lambda x: 1.0).assign(e=0.5)
    frame.loc[frame.query("z == 1 and y == 0").index[0], "e"] = 0.01
    study = fit(frame, ["x0"], propensity="e")
    with pytest.warns(sp.DataWarning, match="In the control population, 1 row supplies"):
        study.effect(population="control")
    text = as_read(sp.write_report(study, tmp_path, population="overlap", **QUICK).read_text())
    assert "For everyone, and so for the advice: 1 row supplies" in text
    assert "In the overlap population, 1 row" not in text and "(index" not in text
