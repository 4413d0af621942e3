import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from samples import fit, trial

import survivorpolicy as sp
from survivorpolicy.csv_writer import write_csv
from survivorpolicy.report.collect import collect
from survivorpolicy.report.page import render
from survivorpolicy.report.scope import question_and_scope

X = ["x0", "x2", "x3", "x4"]


def findings(frame, options=(), **asked):
    study = fit(frame, X, learner="joint", propensity=0.5, **dict(options))
    return collect(study, *question_and_scope(policies=[0, 1], **asked)).findings


@pytest.mark.slow
def test_the_page_leads_with_the_answers_and_folds_no_warning():
    frame = trial(2000).assign(site=lambda d: d["site"] % 9)
    found = findings(frame, {"cluster": "site"}, margin=0.02, subgroups=["x7"])
    page = render(found)
    headings = re.findall(r"<h2>(.*?)</h2>", page)
    assert headings[:3] == ["How the table was read", "Effect of treatment", "Recommendation"]
    unfolded = page.partition("<details")[0]
    assert "only 9 clusters" in unfolded and "20 lives per thousand" in unfolded
    assert not re.search("slack|paper.s rule|current practice|regret|nuisance", page, re.I)


@pytest.mark.slow
def test_a_rule_that_is_not_advised_is_folded_away():
    found = findings(trial(1000, on_survival=lambda x: 0, on_outcome=lambda x: 0))
    unfolded, _, folded = render(found).partition("<details")
    assert 'class="leaf' not in unfolded and "Do not follow this rule" in folded
    assert "Would give" in folded and "Give " not in folded


@pytest.mark.slow
def test_bounds_whose_assumption_is_rejected_are_replaced_by_those_that_hold():
    frame = trial(4000, on_survival=lambda x: -1)
    default, kills = (findings(frame, subgroups=["x7"], direction=d) for d in ("saves", "kills"))
    assert default.effects.main.question.direction == "either"
    for row, valid in zip(default.effects.main.groups, kills.effects.main.groups, strict=True):
        assert row.effect.lower == pytest.approx(valid.effect.lower)
    assert "contradict the stronger" in render(default) and "bounds cross" not in render(default)
    assert sum("monotonicity" in note for note in default.cautions) == 1
    confounded = findings(frame, confounding=1.1)
    assert confounded.effects.further.lower == confounded.effects.assumptions[-1].bounds.lower
    assert kills.cautions == () and "contradict" not in render(kills)


@pytest.mark.slow
def test_the_page_holds_a_rate_to_its_range_and_says_so():
    found = findings(trial(500))
    assert "nearest possible" not in render(found)
    effect = replace(found.effects.main.overall, composite_interval=(0.1, 1.063))
    main = replace(found.effects.main, overall=effect)
    page = render(replace(found, effects=replace(found.effects, main=main)))
    arms = effect.context.arms.composite
    most = min(1 - arms.control.low, arms.treated.high)
    assert "1,063" not in page and f"+{1000 * most:.0f}\N{DAGGER}" in page
    assert "nearest possible" in page


@pytest.mark.slow
@pytest.mark.parametrize("propensity", [None, 0.5])
def test_tipping_points_are_given_unasked_only_for_a_fitted_propensity(propensity):
    study = fit(trial(3000, on_survival=lambda x: 0.6), X, propensity=propensity)
    page = render(collect(study, *question_and_scope(policies=[])).findings)
    factor = study.tipping_points().set_index("name")["factor"]["survival"]
    assert (f"treatment by {factor:.2f} would remove this; x" in page) == (propensity is None)
    assert ("Confounding of" in page) == (propensity is None) and "Dominance" in page


@pytest.mark.slow
def test_advice_that_the_stated_confounding_undoes_is_warned_of():
    found = findings(trial(3000, on_survival=lambda x: 0.6), confounding=3)
    assert any("does not stand under `confounding` of 3" in note for note in found.cautions)


@pytest.mark.slow
def test_the_report_warns_of_new_units_as_predict_does(tmp_path):
    frame = trial()
    with pytest.warns(sp.DataWarning, match="'x0' is far outside"):
        sp.write_report(fit(frame, X), tmp_path, policies=[], assign=frame[:3].assign(x0=99))


@pytest.mark.slow
def test_a_lower_is_better_outcome_mirrors_every_change():
    frame = trial(2000, outcome="normal")
    up = findings(frame, {"better": "higher"})
    down = findings(frame.assign(y=-frame["y"]), {"better": "lower"})
    for option, mirrored in zip(up.advice.options, down.advice.options, strict=True):
        change, other = option.against_benchmark.change, mirrored.against_benchmark.change
        assert (change.value, change.low) == pytest.approx((-other.value, -other.high))
    ours, theirs = down.score_based, up.score_based
    change = ours.policy.difference.change
    assert change.value == pytest.approx(-theirs.policy.difference.change.value)
    lower, upper = ours.sensitivity.rows[2].outcome.lower, theirs.sensitivity.rows[2].outcome.upper
    assert lower == pytest.approx(-upper)
    assert "Lower is better" in render(down)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_any_mix_of_features_gives_a_report_or_a_message(seed, tmp_path):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    outcome, missing = pick("binary", "skewed", "six-level"), pick(None, "outcome", "survival")
    frame = trial(
        pick(60, 150, 500), seed, outcome=outcome, missing=missing, clusters=pick(None, "by")
    )
    frame["w"] = rng.lognormal(size=len(frame))
    try:
        study = fit(
            frame,
            pick([], ["x7"], X),
            better=None if outcome == "binary" else pick("higher", "lower"),
            missing_outcome=pick("at_random", "worst_case", "died"),
            missing_survival="at_random",
            **{"cluster": pick(None, "site"), "weights": pick(None, "w"), "repeats": pick(1, 2)},
            learner=pick("logistic", "gam", "joint"),
        )
        asked = {"harmed": pick(0, 0.1), "cost": pick(0, 0.05), "margin": pick(0, 0.02)}
        asked |= {
            "direction": pick("saves", "kills", "either"),
            "benchmark": pick("observed", 0, 1),
        }
        page = sp.write_report(
            study, tmp_path, policies=[0.5], assign=frame, subgroups=["x8"], **asked
        )
    except sp.InputError as error:
        assert re.search(r"too small|Poor overlap|survive either way", str(error))
    else:
        assert not re.search(r"\b(nan|None|inf)\b", page.read_text())
        recommended = pd.read_csv(tmp_path / "assignments.csv")["recommended"]
        loaded = sp.load_policy(tmp_path / "policy.json").predict(frame)
        sure = recommended.isin([0, 1])
        assert list(loaded[sure]) == list(recommended[sure])


def test_a_csv_reads_back_as_it_was_written(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "float": [1.0, np.nan, -0.0, 1e22, 123456789012.0, 1e-7, *rng.normal(size=3)],
            "whole": np.arange(9.0),
            "count": pd.array([1, None, *range(7)], "Int64"),
            "flag": [True, False, True] * 3,
            'a "name", quoted': ["a,b", 'say "x"', "two\nlines", "é", None, " ", "1", "x", "-5"],
            "level": pd.Categorical(["a", None, "b,c"] * 3),
        }
    )
    write_csv(table, tmp_path / "ours.csv")
    table.to_csv(tmp_path / "pandas.csv", index=False)
    ours, theirs = (pd.read_csv(tmp_path / f"{n}.csv") for n in ("ours", "pandas"))
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
