import numpy as np
import pandas as pd
import pygam
import pytest
from samples import bounds, fit, simulated, truth_of
from scipy.optimize import minimize_scalar
from scipy.special import expit
from sklearn.ensemble import BaggingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

import survivorpolicy as sp
from survivorpolicy.core.crossfit import stratified_folds
from survivorpolicy.core.design import Covariates, SplineDesign
from survivorpolicy.core.learners import make_learner
from survivorpolicy.core.newton import fit_logistic
from survivorpolicy.simulation.design import draw


def trained(name, x, y, levels=None):
    learner = make_learner(name, Covariates(x, levels or [0] * x.shape[1]), seed=0)
    model = learner.fit(learner.design(x), y)
    return lambda new: model.predict(learner.design(new)), model.note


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


@pytest.mark.parametrize("lam", [0.1, 5.0, 300.0])
def test_gam_at_a_fixed_lam_is_pygams(lam):
    x, y, _ = wavy(600)
    x = np.column_stack([x, np.arange(600) % 4])
    terms = pygam.s(0, n_splines=10) + pygam.s(1, n_splines=10) + pygam.f(2)
    stock = pygam.LogisticGAM(terms, lam=lam, tol=1e-9).fit(x, y)
    design = SplineDesign(Covariates(x, [0, 0, 4]))
    ridge = np.zeros(design.width)
    for columns in design.penalised:
        ridge[columns] = lam
    ours = fit_logistic(design(x), y, ridge)
    new = np.vstack([x, [[2.3, -4.0, 1]]])
    assert ours.predict(design(new)) == pytest.approx(stock.predict_proba(new), abs=1e-4)


def test_smoothing_maximises_the_restricted_likelihood():
    x, y, _ = wavy(1500)
    splines = SplineDesign(Covariates(x[:, :1], [0]))
    design = splines(x[:, :1])

    def at(log_lam):
        return fit_logistic(design, y, np.append(0, np.full(8, np.exp(log_lam))))

    def negative_laplace_reml(log_lam):
        model = at(log_lam)
        p, columns = model.predict(design), np.column_stack([np.ones(len(y)), design])
        penalty = np.append([0, 0], np.full(8, np.exp(log_lam)))
        hessian = columns.T * p * (1 - p) @ columns + np.diag(penalty)
        deviance = -2 * np.log(np.where(y, p, 1 - p)).sum() + penalty[1:] @ model.coefficients**2
        return deviance + np.linalg.slogdet(hessian)[1] - 8 * log_lam

    best = at(minimize_scalar(negative_laplace_reml, bounds=(-6, 6)).x)
    ours = fit_logistic(design, y, 0.0, splines.penalised)
    assert ours.predict(design) == pytest.approx(best.predict(design), abs=3e-3)


def test_gam_recovers_a_sharply_non_linear_truth_that_logistic_misses():
    x, y, probability = wavy(3000)
    error = {
        name: np.sqrt(np.mean((trained(name, x, y)[0](x) - probability) ** 2))
        for name in ("gam", "logistic")
    }
    assert error["gam"] < 0.04 and error["logistic"] > 0.25


@pytest.mark.parametrize("name", ["logistic", "gam", "boosting"])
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


@pytest.mark.parametrize(
    "learner", ["gam", "pygam", "boosting", BaggingClassifier(LogisticRegression(), 3)]
)
def test_each_learner_finds_the_true_bounds_reproducibly(learner):
    frame = simulated(1500)
    lower, upper, lower_se, upper_se = found = bounds(fit(frame, learner=learner, folds=3))
    assert lower == pytest.approx(0.46748, abs=3 * lower_se)
    assert upper == pytest.approx(0.66065, abs=3 * upper_se)
    assert learner == "pygam" or bounds(fit(frame, learner=learner, folds=3)) == found


def test_predictions_are_out_of_fold(frame):
    # One nearest neighbour would reproduce every treatment if it had seen the unit itself.
    study = fit(frame, learner=KNeighborsClassifier(1), propensity=truth_of(frame)["e"])
    assert (study.losses["brier"].drop("e") > 0.15).all()


def test_folds_are_balanced_in_every_cell():
    sample = draw(0, 503, 0).sample
    fold = stratified_folds(sample, 5, np.random.default_rng(0))
    counts = pd.crosstab(list(sample), fold)
    assert (counts.max(axis=1) - counts.min(axis=1)).max() <= 1
