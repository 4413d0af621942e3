"""Confounding, the stronger assumptions, their table and the tipping points."""

import warnings

import numpy as np
import pandas as pd
import pytest
from samples import fit, from_counts, trial
from sklearn.linear_model import LogisticRegression

import survivorpolicy as sp
from survivorpolicy.core.bounds.always_survivors import MONOTONE
from survivorpolicy.core.bounds.confounding import effect_bounds
from survivorpolicy.simulation.assumptions import TRUE_FACTOR, with_hidden_factor
from survivorpolicy.study.fitted import confounded
from survivorpolicy.study.study import state_of

X = ["x0", "x1", "x2", "x3", "x7"]
HELPS = {"on_survival": lambda x: 0.8, "on_outcome": lambda x: 1.2, "confounded": True}
FEATURES = {
    "binary": ({}, {}),
    "lower": ({"outcome": "skewed"}, {"better": "lower"}),
    "repeats": ({"outcome": "six-level"}, {"better": "higher", "repeats": 3}),
    "clusters": ({"clusters": "within"}, {"cluster": "site", "weights": "weight"}),
    "at random": ({"missing": "outcome"}, {"missing_outcome": "at_random"}),
    "worst case": (
        {"outcome": "normal", "missing": "outcome"},
        {"better": "higher", "missing_outcome": "worst_case"},
    ),
    "censored": ({"censored": True}, {"time": "time", "at": 1}),
    "unknown": ({"missing": "survival"}, {"missing_survival": "at_random"}),
}


def cohort(features="binary", n=1500, **more):
    design, options = FEATURES[features]
    frame = trial(n, **HELPS | design).assign(weight=1 + np.arange(n) % 3)
    return fit(frame, X, **options | more)


@pytest.fixture(scope="module")
def study():
    return cohort(n=3000)


def claims_of(study, *advice, **asked):
    return study.tipping_points(*advice, **asked).query("kind == 'claim'").set_index("name")


def two_cells():
    """Supplied with their true nuisances, and weighted to be the population."""
    cells = pd.DataFrame({"e": [0.3, 0.6], "p0": [0.6, 0.8], "p1": [0.7, 0.85]})
    cells = cells.assign(mu0=[0.4, 0.5], mu1=[0.7, 0.6])
    frame = cells.merge(from_counts((200,) * 3, (200,) * 3), how="cross")
    z, s, y = frame["z"] == 1, frame["s"] == 1, frame["y"] == 1
    p, mu = (frame[f"{name}1"].where(z, frame[f"{name}0"]) for name in ("p", "mu"))
    frame["w"] = frame["e"].where(z, 1 - frame["e"]) * (p * mu.where(y, 1 - mu)).where(s, 1 - p)
    return fit(frame, [], nuisances=frame[list(cells)], weights="w")


def test_two_cells_under_each_assumption():
    table = two_cells().assumptions().set_index("label")[["lower", "upper"]]
    expected = {
        "Principal ignorability": (0.18571, 0.18571),
        "Dominance": (0.18571, 0.25714),
        "Monotonicity": (0.15, 0.25714),
        "Confounding of 1.25": (0.04945, 0.39776),
        "Confounding of 2": (-0.2042, 0.58507),
    }
    for label, bounds in expected.items():
        assert list(table.loc[label]) == pytest.approx(bounds, abs=1e-5)


def test_two_cells_tip_where_their_survival_bound_is_zero():
    # The least survival under treatment is 1 - (1 - p) (e + L (1 - e)), and the most under control
    # 1 - (1 - p) (1 - e + e / L). Their means meet where 0.135 L^2 - 0.09 L - 0.12 = 0.
    claims = two_cells().tipping_points().set_index("name")
    assert claims.loc["survival", "by_bound"] == np.ceil(100 * np.roots([135, -90, -120])[0]) / 100


@pytest.mark.slow
@pytest.mark.parametrize("features", FEATURES)
def test_bounds_grow_from_the_unconfounded_ones(features):
    study = cohort(features)
    rule = study.learn("observed", depth=1, cost=0.05)

    def ends(factor):
        effect = study.effect(confounding=factor)
        value = study.evaluate(rule, benchmark=0.4, cost=0.05, confounding=factor)
        intervals = [effect.interval, effect.survival_interval, value.survival_interval]
        intervals += [value.interval, value.lives_interval, (-value.regret_interval[1], 0)]
        return np.array(intervals) * [-1, 1]

    assert ends(1 + 1e-7) == pytest.approx(ends(1), abs=2e-4)
    wider = (ends(1.5) - ends(1.2)).ravel()[:-1]
    assert wider.min() > 0


@pytest.mark.parametrize("asked", [{"confounding": 1.4}, {"assume": "dominance"}], ids=str)
def test_swapping_the_arms_mirrors_the_effect(asked):
    frame, e = trial(outcome="normal", **HELPS), np.linspace(0.3, 0.6, 800)
    given = pd.DataFrame(
        {"e": e, "p0": 0.7, "p1": 0.85, "mu0": frame["x2"], "mu1": 1 - frame["x0"]}
    )
    other = given.set_axis(["e", "p1", "p0", "mu1", "mu0"], axis=1).assign(e=1 - e)
    first = fit(frame, [], better="higher", nuisances=given).effect(**asked)
    second = fit(frame, [], better="higher", nuisances=other, treated=0)
    second = second.effect(direction="kills", **asked)
    assert np.negative(second.interval[::-1]) == pytest.approx(first.interval)
    assert np.negative(second.survival_bounds[::-1]) == pytest.approx(first.survival_bounds)


def test_no_unadjusted_point_is_given_under_confounding(study):
    effect, value = study.effect(confounding=1.3), study.evaluate(1, benchmark=0, confounding=1.3)
    assert np.isnan([effect.survival, effect.survivors_only, effect.composite]).all()
    assert np.isnan(value.survival) and value.protected_survival is None
    assert "nan" not in repr(effect) + repr(value)
    assert (-value.regret, value.lives_bounds) == (effect.lower, effect.survival_bounds)


def test_subgroups_share_out_the_bounds(study):
    table = study.effects("x7", confounding=1.3)
    overall, groups = table.iloc[0], table.iloc[1:]
    mean = np.average(groups["survival_bound_lower"], weights=groups["units"])
    assert overall["survival_bound_lower"] == pytest.approx(mean)
    assert groups["lower"].min() < overall["lower"] < groups["lower"].max()


def test_without_covariates_ignorability_compares_the_survivors():
    study = fit(from_counts((100, 300, 600), (300, 400, 300)), [])
    effect = study.effect(assume="ignorability")
    assert (effect.lower, effect.upper) == pytest.approx((6 / 9 - 3 / 7,) * 2)
    assert effect.lower_se == pytest.approx(np.sqrt(2 / 9 / 900 + 12 / 49 / 700))


def test_ignorability_says_nothing_of_outcomes_that_could_be_anything():
    frame = from_counts((100, 300, 600), (300, 400, 300))
    frame.loc[100:189, "y"] = np.nan
    effect = fit(frame, [], missing_outcome="worst_case").effect(assume="ignorability")
    assert (effect.lower, effect.upper) == pytest.approx((6 / 9 - 3 / 7, 6.9 / 9 - 3 / 7))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"confounding": 0.5}, "at least 1"),
        ({"confounding": np.inf}, "at least 1"),
        ({"assume": "exchangeability"}, "'ignorability', 'dominance'"),
        ({"confounding": 1.2, "harmed": 0.1}, "one at a time"),
        ({"confounding": 1.2, "assume": "dominance"}, "one at a time"),
    ],
)
def test_what_cannot_be_asked_is_refused(study, asked, message):
    with pytest.raises(sp.InputError, match=message):
        study.effect(**asked)


def test_each_row_of_the_table_is_an_effect(study):
    table = study.assumptions(harmed=0.03, confounding=1.7, level=0.9)
    assert {0.03, 1.7} < {*table["harmed"], *table["confounding"]}
    for row in table.itertuples():
        assume = row.assumption if row.assumption in ("ignorability", "dominance") else None
        asked = {name: getattr(row, name) for name in ("direction", "harmed", "confounding")}
        effect = study.effect(assume=assume, level=0.9, **asked)
        assert (row.interval_lower, row.interval_upper) == pytest.approx(effect.interval)


def test_a_rejected_direction_has_no_bounds_and_bears_no_weaker_row(study):
    table = study.assumptions(direction="kills").set_index("assumption")
    assert table["rejected"][["ignorability", "dominance", "monotonicity"]].all()
    assert table["lower"].isna().equals(table["rejected"])
    assert set(table.loc["confounding", "direction"]) == {"either"}


def test_a_rejected_direction_is_warned_of_until_confounding_could_explain_it(study):
    with pytest.warns(sp.DataWarning, match="does not explain"):
        study.effect(direction="kills", confounding=1.1)
    with warnings.catch_warnings(action="error"):
        assert (
            "only if confounding explains"
            in study.effect(direction="kills", confounding=4).notes[-1]
        )


def test_a_known_propensity_has_no_confounding_unless_asked():
    study = fit(trial(), X, propensity=0.5)
    assert set(study.assumptions()["confounding"]) == {1}
    assert set(study.assumptions(confounding=2)["confounding"]) == {1, 2}


def test_claims_stand_just_below_their_tipping_points_and_not_at_them(study):
    advice = study.recommend()
    claims = claims_of(study, advice)

    def least(claim, factor):
        effect = study.effect(confounding=factor)
        value = study.evaluate(advice.policy, confounding=factor)
        return {
            "survival": (effect.survival_interval[0], effect.survival_bounds[0]),
            "outcome": (effect.interval[0], effect.lower),
            "advice": (-value.regret_interval[1], -value.regret),
            "advice_survival": (value.lives_interval[0], value.lives_bounds[0]),
        }[claim]

    assert len(claims) == 4
    for claim, row in claims.iterrows():
        for k, factor in enumerate(row[["by_interval", "by_bound"]]):
            assert least(claim, factor)[k] <= 0 < least(claim, factor - 0.01)[k]


def test_nothing_tips_where_nothing_is_claimed():
    study = fit(from_counts((100, 200, 300), (100, 200, 300)), [])
    assert study.tipping_points(study.recommend()).empty


def test_with_a_share_harmed_only_survival_has_a_tipping_point(study):
    claims = claims_of(study, harmed=0.02)
    assert claims["factor"].isna().to_dict() == {"survival": False, "outcome": True}
    assert "`harmed`" in claims.loc["outcome", "reason"]


def test_a_subsample_finds_nearly_the_same_tipping_points(study, monkeypatch):
    advice, columns = study.recommend(), ["by_interval", "by_bound"]
    whole = claims_of(study, advice)[columns].to_numpy()
    monkeypatch.setattr(confounded, "SUBSAMPLE", 1500)
    assert claims_of(study, advice)[columns].to_numpy() == pytest.approx(whole, rel=0.05)
    table = study.assumptions(confounding=1.7).query("assumption == 'confounding'")
    assert list(table["units"]) == [1500, 1500, 1500, 3000, 1500]


@pytest.mark.parametrize("features", FEATURES)
def test_a_subsample_of_every_row_changes_nothing(features):
    fitted = state_of(cohort(features, 600))
    whole, shuffled = (
        effect_bounds(confounded.confounded(fitted, MONOTONE, 1.5, rows))
        for rows in (None, np.arange(600)[::-1])
    )
    assert np.array(shuffled) == pytest.approx(np.array(whole))


def test_covariates_factors_are_near_those_of_refitting_without_each(study):
    frame = trial(3000, **HELPS)

    def log_odds(names):
        return LogisticRegression().fit(frame[names], frame["z"]).decision_function(frame[names])

    found = study.tipping_points().query("kind == 'covariate'").set_index("name")["factor"]
    for name in X:
        moved = log_odds(X) - log_odds([other for other in X if other != name])
        assert found[name] == pytest.approx(np.exp(np.quantile(abs(moved), 0.95)), rel=0.05)
    assert found.index[0] == "x0"


def test_the_worst_hidden_factor_puts_the_bound_at_the_truth():
    frame = with_hidden_factor("Normal outcome, worst case", 0, 20_000, 0).dropna()
    with warnings.catch_warnings(action="ignore"):
        study = fit(frame, X, better="higher")
    allowed = study.effect(confounding=TRUE_FACTOR)
    assert study.effect().interval[0] > 1
    assert allowed.lower == pytest.approx(0, abs=3 * allowed.lower_se)


def test_a_share_harmed_between_whole_percentages_is_tested_as_given():
    # Survival falls from 0.990 to 0.982, which is 0.8% of those who would survive.
    study = fit(from_counts((360, 9820, 9820), (200, 9900, 9900)), [], propensity=0.5)
    assert study.effect(harmed=0.001).rejected
    assert not study.effect(harmed=0.008).rejected


def test_a_share_harmed_can_raise_the_true_lower_bound_by_changing_who_survives_either_way():
    # Treatment takes every success in the first group. In the second, all live and succeed on it.
    first = from_counts(treated=(20, 80, 0), control=(50, 0, 50))
    first = first.assign(e=0.5, p0=0.5, p1=0.8, mu0=1.0, mu1=0.0)
    second = from_counts(treated=(0, 0, 100), control=(10, 90, 0))
    second = second.assign(e=0.5, p0=0.9, p1=1.0, mu0=0.0, mu1=1.0)
    frame = pd.concat([first, second], ignore_index=True)
    study = fit(frame, [], nuisances=frame[["e", "p0", "p1", "mu0", "mu1"]])
    assert study.effect().lower == pytest.approx((0.9 - 0.5) / (0.9 + 0.5))
    assert study.effect(harmed=0.1).lower == pytest.approx((0.9 - 0.45) / (0.9 + 0.45))
