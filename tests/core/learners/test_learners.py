import numpy as np
import pandas as pd
import pygam
import pytest
from samples import bounds, fit, simulated, truth_of
from scipy.optimize import minimize_scalar
from scipy.special import expit
from sklearn.ensemble import BaggingClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

import survivorpolicy as sp
from survivorpolicy.core.learners import newton
from survivorpolicy.core.learners.blocks import Blocks
from survivorpolicy.core.learners.choice import make_learner
from survivorpolicy.core.learners.design import Covariates, spline_design
from survivorpolicy.core.learners.models import Linear, Task
from survivorpolicy.core.learners.penalty import make_penalty
from survivorpolicy.core.learners.splines import spline_basis
from survivorpolicy.core.nuisance.folds import stratified_folds
from survivorpolicy.core.sample import Sample
from survivorpolicy.simulation.design import draw


def trained(name, x, y, levels=None, weights=None, amount=False):
    learner = make_learner(name, Covariates(x, levels or [0] * x.shape[1]), seed=0)
    weights = np.ones((1, len(y))) if weights is None else np.atleast_2d(weights)
    model = learner.fit([Task(learner.design(x), np.arange(len(y)), 1.0 * y, weights, amount)])[0]
    return lambda new: model.predict(learner.design(new)), model.note


def fit_logistic(design, y, ridge, smoothed=()):
    rows = Blocks(design.__getitem__, np.arange(len(y)))
    penalty = make_penalty(design.shape[1], ridge, smoothed)
    fits = newton.fit_logistic([newton.Regressions(rows, 1.0 * y, np.ones((1, len(y))))], penalty)
    return Linear(fits.coefficients[0], amount=False)


def wavy(n):
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.uniform(-2, 2, n), rng.normal(size=n)])
    probability = expit(2.5 * np.sin(2.5 * x[:, 0]) + 0.5 * x[:, 1])
    return x, rng.random(n) < probability, probability


def test_logistic_is_the_unpenalised_maximum_likelihood_fit():
    x, y, _ = wavy(500)
    predict, note = trained("logistic", x, y)
    expected = LogisticRegression(C=np.inf, tol=1e-12).fit(x, y).predict_proba(x)[:, 1]
    assert predict(x) == pytest.approx(expected, abs=1e-6)
    assert note is None


@pytest.mark.slow
@pytest.mark.parametrize("lam", [0.1, 5.0, 300.0])
def test_gam_at_a_fixed_lam_is_pygams(lam):
    x, y, _ = wavy(600)
    x = np.column_stack([x, np.arange(600) % 4])
    terms = pygam.s(0, n_splines=10) + pygam.s(1, n_splines=10) + pygam.f(2)
    stock = pygam.LogisticGAM(terms, lam=lam, tol=1e-9).fit(x, y)
    design = spline_design(Covariates(x, [0, 0, 4]))
    ridge = np.zeros(design.width)
    for columns in design.factors + design.curved:
        ridge[columns] = lam
    ours = fit_logistic(design(x), y, ridge)
    new = np.vstack([x, [[2.3, -4.0, 1]]])
    assert ours.predict(design(new)) == pytest.approx(stock.predict_proba(new), abs=1e-4)


def test_smoothing_maximises_the_restricted_likelihood():
    x, y, _ = wavy(1500)
    splines = spline_design(Covariates(x[:, :1], [0]))
    design = splines(x[:, :1])

    def at(log_lam):
        return fit_logistic(design, y, np.append([0, 0], np.full(8, np.exp(log_lam))))

    def negative_laplace_reml(log_lam):
        model = at(log_lam)
        p, columns = model.predict(design), design
        penalty = np.append([0, 0], np.full(8, np.exp(log_lam)))
        hessian = columns.T * p * (1 - p) @ columns + np.diag(penalty)
        deviance = -2 * np.log(np.where(y, p, 1 - p)).sum() + penalty @ model.coefficients**2
        return deviance + np.linalg.slogdet(hessian)[1] - 8 * log_lam

    best = at(minimize_scalar(negative_laplace_reml, bounds=(-6, 6)).x)
    ours = fit_logistic(design, y, 0.0, splines.curved)
    assert ours.predict(design) == pytest.approx(best.predict(design), abs=3e-3)


def test_gam_recovers_a_sharply_non_linear_truth_that_logistic_misses():
    x, y, probability = wavy(3000)
    error = {
        name: np.sqrt(np.mean((trained(name, x, y)[0](x) - probability) ** 2))
        for name in ("gam", "logistic")
    }
    assert error["gam"] < 0.04 and error["logistic"] > 0.25


@pytest.mark.parametrize("name", ["logistic", "gam", "joint", "boosting"])
@pytest.mark.parametrize("boundary", [lambda x: x > 0.3, lambda x: np.abs(x) > 1])
def test_separation_constants_and_copies_give_probabilities(name, boundary):
    x, _, _ = wavy(300)
    y = boundary(x[:, 0])
    x = np.column_stack([x, np.ones(300), 2 * x[:, 0] + 1])
    predict, note = trained(name, x, y)
    far = predict(np.vstack([x * 1e6, x * -1e12]))
    assert np.all((far >= 0) & (far <= 1))
    assert "converge" not in (note or "")
    if name != "logistic" or y[np.argmin(x[:, 0])] == 0:
        assert np.mean((predict(x) > 0.5) == y) > 0.95


def test_logistic_says_when_separation_forced_a_penalty(frame):
    frame["rare"] = (frame["s"] == 1) & (frame.index < 30)
    with pytest.warns(sp.DataWarning, match="weak ridge.*p0 in 5 of 5 folds"):
        fit(frame, ["x1", "rare"])


@pytest.mark.parametrize("name", ["logistic", "gam", "pygam"])
def test_an_unseen_level_lies_between_the_known_ones(name):
    rng = np.random.default_rng(0)
    x = np.column_stack([np.arange(600) % 3, rng.normal(size=600)])
    predict, _ = trained(name, x, rng.random(600) < 0.2 + 0.3 * x[:, 0], levels=[3, 0])
    low, unseen, high, far = predict(np.array([[0, 0], [-1, 0], [2, 0], [1, 1e9]]))
    assert low + 0.1 < unseen < high - 0.1
    assert 0 <= far <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "learner", ["gam", "joint", "pygam", "boosting", BaggingClassifier(LogisticRegression(), 3)]
)
def test_each_learner_finds_the_true_bounds_reproducibly(learner):
    frame = simulated(1500)
    lower, upper, lower_se, upper_se = found = bounds(fit(frame, learner=learner, folds=3))
    assert lower == pytest.approx(0.46748, abs=3 * lower_se)
    assert upper == pytest.approx(0.66065, abs=3 * upper_se)
    assert learner == "pygam" or bounds(fit(frame, learner=learner, folds=3)) == found


def test_predictions_are_out_of_fold(frame):
    # One nearest neighbour would reproduce every result if it had seen the unit itself.
    study = fit(frame, learner=KNeighborsClassifier(1), propensity=truth_of(frame)["e"])
    assert (study.losses["brier"].drop("e") > 0.15).all()


def test_folds_are_balanced_in_every_cell():
    events = draw(0, 503, 0).events
    fold = stratified_folds(Sample(*events), 5, np.random.default_rng(0))
    counts = pd.crosstab(list(events), fold)
    assert (counts.max(axis=1) - counts.min(axis=1)).max() <= 1


def test_the_splines_are_pygams_within_and_beyond_their_range():
    x = np.random.default_rng(0).uniform(-3, 9, 200)
    stock = pygam.utils.b_spline_basis(x, [1.0, 5.0], 10, 3, False, periodic=False, verbose=False)
    assert pytest.approx(stock, abs=1e-7) == spline_basis(x, 1.0, 5.0).T


@pytest.mark.parametrize("amount", [False, True])
def test_weighted_regressions_are_scikit_learns(amount):
    x, y, probability = wavy(500)
    weights = np.random.default_rng(1).uniform(0.2, 3, 500)
    if amount:
        y = 1e4 + 50 * (probability + y)
        expected = LinearRegression().fit(x, y, weights).predict(x)
    else:
        expected = LogisticRegression(C=np.inf, tol=1e-12).fit(x, y, weights).predict_proba(x)[:, 1]
    predict, _ = trained("logistic", x, y, weights=weights, amount=amount)
    assert predict(x) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["gam", "joint"])
def test_an_amounts_curve_is_recovered(name):
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, (2000, 2))
    mean = 100 + 10 * np.sin(1.5 * x[:, 0])
    predict, _ = trained(name, x, mean + rng.normal(0, 10, 2000), amount=True)
    assert np.sqrt(np.mean((predict(x) - mean) ** 2)) < 1.2


@pytest.mark.parametrize("name", ["logistic", "gam", "joint"])
@pytest.mark.parametrize("amount", [False, True])
def test_a_fit_depends_on_its_own_training_rows_alone(name, amount):
    x, y, _ = wavy(600)
    first = np.arange(600) % 3 > 0
    alone, _ = trained(name, x, y, weights=1.0 * first, amount=amount)
    changed = np.where(first, y, ~y)
    in_a_batch, _ = trained(name, x, changed, weights=[1.0 * first, 1.0 * ~first], amount=amount)
    assert in_a_batch(x) == pytest.approx(alone(x), abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "tolerance"), [("logistic", 1e-7), ("gam", 2e-3)])
def test_the_shortcuts_for_large_tables_reach_the_same_fit(name, tolerance, monkeypatch):
    x, y, _ = wavy(70_000)
    quick, _ = trained(name, x, y)
    monkeypatch.setattr(newton, "_LARGE", 10**9)
    assert quick(x) == pytest.approx(trained(name, x, y)[0](x), abs=tolerance)


@pytest.mark.parametrize("error", [0.0, 1e-4, 0.008, 0.5, 5.0])
def test_a_large_fit_ends_at_the_optimum_wherever_an_earlier_model_starts_it(error):
    x, y, _ = wavy(70_000)
    learner = make_learner("logistic", Covariates(x, [0, 0]), seed=0)
    design = learner.design(x)
    exact = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12, fit_intercept=False)
    exact.fit(design, y)
    earlier = [Linear(exact.coef_[0] + error, amount=False)]
    task = Task(design, np.arange(len(y)), 1.0 * y, np.ones((1, len(y))), False, earlier=earlier)
    (model,) = learner.fit([task])
    assert np.abs(model.predict(design) - exact.predict_proba(design)[:, 1]).max() < 1e-7


def test_large_folds_that_share_a_start_each_end_at_their_own_optimum():
    x, y, _ = wavy(70_000)
    # The pilot takes every third row, and so sees none of these.
    rare = np.isin(np.arange(len(y)), np.arange(1, 240, 3))
    x = np.column_stack([x, rare])
    learner = make_learner("logistic", Covariates(x, [0, 0, 0]), seed=0)
    design = learner.design(x)
    trainings = np.arange(len(y)) % 4 != np.arange(4)[:, None]
    models = learner.fit([Task(design, np.arange(len(y)), 1.0 * y, 1.0 * trainings, False)])
    for model, rows in zip(models, trainings, strict=True):
        exact = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12)
        expected = exact.fit(x[rows], y[rows]).predict_proba(x)[:, 1]
        assert np.abs(model.predict(design) - expected).max() < 1e-6


def test_large_folds_do_not_start_far_beyond_a_small_group_at_high_risk():
    row = np.arange(70_000)
    at_risk = row < 60
    y = np.where(at_risk, row % 2 == 0, row % 1001 == 0)
    design = np.column_stack([np.ones(row.size), at_risk])
    trainings = row % 5 != np.arange(5)[:, None]
    group = newton.Regressions(Blocks(design.__getitem__, row), 1.0 * y, 1.0 * trainings)
    # The optimum is near (-6.9, 6.9). A whole Newton step would go to over 300.
    assert np.abs(newton._start(group, make_penalty(2, 1e-7))).max() < 10


def test_a_large_fit_does_not_stop_before_it_sees_that_a_few_rows_are_separated():
    x, y, _ = wavy(70_000)
    rare = np.isin(np.arange(len(y)), np.flatnonzero(y)[:3])
    _, note = trained("logistic", np.column_stack([x, rare]), y)
    assert "separation" in note


def test_joint_shrinks_false_differences_between_the_arms_and_keeps_a_curved_one():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(3000, 8))).add_prefix("x")
    names, z = list(frame), rng.integers(0, 2, 3000)
    effect = np.minimum(frame["x1"] ** 2, 4) - 1
    frame = frame.assign(z=z, s=rng.random(3000) < expit(1 + frame["x0"]))
    frame["y"] = frame["x2"] + z * effect + rng.normal(size=3000)
    separate, joint = (
        fit(frame, names, learner=name, better="higher", propensity=0.5).nuisances
        for name in ("logistic", "joint")
    )
    assert (joint["p1"] - joint["p0"]).std() < 0.5 * (separate["p1"] - separate["p0"]).std()
    assert (joint["mu1"] - joint["mu0"] - effect).std() < 0.3


def test_joint_withstands_one_wild_covariate(frame):
    wild = frame.assign(x3=np.where(frame.index == 5, 500, frame["x3"]))
    before, after = (bounds(fit(table, learner="joint")) for table in (frame, wild))
    assert after == pytest.approx(before, abs=0.01)
