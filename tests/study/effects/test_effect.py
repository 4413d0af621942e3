import numpy as np
import pytest
from samples import fit, from_counts, trial
from scipy.stats import norm, ttest_ind

import survivorpolicy as sp
from survivorpolicy.core.estimate import Estimate, effect_interval, imbens_manski_interval

X = ["x0", "x3", "x7"]


def test_each_number_is_its_textbook_formula_without_covariates():
    frame = trial(2000, outcome="skewed")
    effect = fit(frame, [], better="lower").effect()
    arms = frame["z"] == 1, frame["z"] == 0
    for name, y in {
        "survival": frame["s"],
        "survivors_only": frame["y"],
        "composite": frame["y"].fillna(frame["y"].max()),
    }.items():
        treated, control = (y[arm].dropna() for arm in arms)
        difference = treated.mean() - control.mean()
        assert getattr(effect, name) == pytest.approx(difference)
        welch = difference / ttest_ind(treated, control, equal_var=False).statistic
        assert getattr(effect, f"{name}_se") == pytest.approx(welch, rel=2e-3)
    assert effect.death_counts_as == frame["y"].max() and "not a causal" in " ".join(
        repr(effect).split()
    )


def test_the_bounds_are_the_regrets_of_treating_everyone_and_nobody(frame):
    study = fit(frame)
    effect = study.effect(harmed=0.1, level=0.9)
    least, most = (study.evaluate(z, benchmark=1 - z, harmed=0.1, level=0.9) for z in (1, 0))
    assert (effect.lower, effect.upper) == pytest.approx((-least.regret, most.regret))
    assert effect.interval == pytest.approx((-least.regret_interval[1], most.regret_interval[1]))


def test_kills_is_saves_with_the_arms_swapped():
    saves = fit(from_counts((20, 32, 48), (80, 60, 60)), []).effect()
    study = fit(from_counts((80, 60, 60), (20, 32, 48)), [])
    kills = study.effect(direction="kills")
    assert (kills.lower, kills.upper) == pytest.approx((-saves.upper, -saves.lower))
    assert not kills.notes and study.effect(direction="either").lower == pytest.approx(kills.lower)
    with pytest.warns(sp.DataWarning, match="which these data contradict"):
        study.effect()


def test_crossed_bounds_keep_an_interval_of_honest_width():
    effect = fit(from_counts((540, 230, 230), (500, 250, 250)), []).effect()
    assert effect.lower > effect.upper and "chance" in effect.notes[0]
    assert np.diff(effect.interval)[0] > 3.9 * min(effect.lower_se, effect.upper_se)


def test_a_noisy_fit_of_survival_does_not_narrow_the_bounds():
    # Treatment saves everywhere, but the fit puts many units on the other side.
    frame = trial(4000, on_survival=lambda x: 0.4)
    fitted = {"e": 0.5, "p0": 0.75, "p1": 0.75 + 0.1 * np.sign(frame["x6"]), "mu0": 0.5, "mu1": 0.5}
    study = fit(frame, [], nuisances=fitted)
    usual, either, harmed = (
        study.effect(),
        study.effect(direction="either"),
        study.effect(harmed=0.01),
    )
    assert (either.lower, either.upper) == pytest.approx((usual.lower, usual.upper))
    assert harmed.lower < usual.lower and harmed.upper > usual.upper
    everyone, nobody = (study.evaluate(policy, harmed=0.01) for policy in (1, 0))
    assert everyone.lower - nobody.upper == pytest.approx(harmed.lower)
    assert everyone.upper - nobody.lower == pytest.approx(harmed.upper)


def test_subgroups_average_to_the_whole():
    frame = trial(2000, outcome="six-level").assign(sex=lambda d: d["x7"].map({0: "F", 1: "M"}))
    study = fit(frame, ["x0", "x3", "sex"], better="higher")
    table = study.effects(by=["sex", "x3"])
    assert list(table["subgroup"]) == ["overall", "sex", "sex", *["x3"] * 4]
    assert table["lower"][0] == study.effect().lower and table["lower"][6] > table["upper"][3]
    survivors = study.scores["p0"].groupby(frame["sex"]).sum()
    assert np.average(table["lower"][1:3], weights=survivors) == pytest.approx(table["lower"][0])
    assert np.average(table["survival"][3:], weights=table["units"][3:]) == pytest.approx(
        table["survival"][0]
    )


def test_a_tiny_subgroup_or_a_single_cluster_gets_no_number():
    frame = trial(2000).assign(
        group=lambda d: np.select([d.index < 8, d["site"] == 9], ["few", "one"], "z")
    )
    with pytest.warns(sp.DataWarning, match="not a covariate"):
        table = fit(frame, X, cluster="site").effects("group").set_index("level")
    assert table.loc[["few", "one"], ["lower", "survival"]].isna().all().all()
    assert "too few units" in table["notes"]["few"] and "clusters" in table["notes"]["one"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"direction": "up"}, "saves"), ({"harmed": 1}, "harmed"), ({"by": "absent"}, "No column")],
)
def test_bad_questions(frame, options, message):
    with pytest.raises(sp.InputError, match=message):
        fit(frame).effects(**options)


@pytest.mark.parametrize(("better", "death"), [("higher", -50), ("lower", 500)])
def test_death_counts_as_the_value_given_and_no_outlier_moves_it(better, death):
    frame = trial(1000, outcome="skewed")
    study = fit(frame, [], better=better)
    effect = study.effect(death_counts_as=death)
    means = frame["y"].fillna(death).groupby(frame["z"]).mean()
    assert effect.composite == pytest.approx(means[1] - means[0])
    assert effect.death_counts_as == death and effect.interval == study.effect().interval
    assert list(study.effects(death_counts_as=death)["death_counts_as"]) == [death]


def test_a_death_that_beats_most_survivors_is_warned_of():
    frame = trial(1000, outcome="skewed")
    study = fit(frame.assign(y=frame["y"] + 100), [], better="lower")
    with pytest.warns(sp.DataWarning, match="It then rewards deaths"):
        study.effect(death_counts_as=0)


@pytest.mark.parametrize("value", [-1, 2, "0", np.nan, True])
def test_a_value_of_death_off_the_scale_of_a_success_is_refused(frame, value):
    with pytest.raises(sp.InputError, match="death_counts_as"):
        fit(frame, []).effect(death_counts_as=value)


@pytest.mark.parametrize("level", [0.9, 0.95])
@pytest.mark.parametrize("deaths", [100, 98, 80, 0])
def test_imbens_and_manskis_interval_solves_their_equation(deaths, level):
    alive = 400 - deaths
    study = fit(from_counts((deaths, alive // 2, alive // 2), (100, 180, 120)), [])
    effect = study.effect(level=level)
    low, high = effect.imbens_manski_interval
    c = (effect.lower - low) / effect.lower_se
    assert (high - effect.upper) / effect.upper_se == pytest.approx(c)
    gap = (effect.upper - effect.lower) / max(effect.lower_se, effect.upper_se)
    assert norm.cdf(c + gap) - norm.cdf(-c) == pytest.approx(level)
    row = study.effects(level=level).iloc[0]
    assert (row["imbens_manski_lower"], row["imbens_manski_upper"]) == (low, high)


def test_imbens_and_manskis_interval_becomes_the_usual_one_as_the_bounds_meet():
    lower, upper = Estimate(0.0, 1.0, 40), Estimate(1e-6, 1.0, 4)
    usual = effect_interval(lower, upper)
    assert imbens_manski_interval(lower, upper) == pytest.approx(usual, abs=1e-5)


def test_crossed_bounds_have_only_the_usual_interval():
    effect = fit(from_counts((540, 230, 230), (500, 250, 250)), []).effect()
    assert effect.imbens_manski_interval == effect.interval
