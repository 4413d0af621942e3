"""The sharp bounds on the effect in a trial-like design, from closed forms given X."""

import numpy as np
from scipy.special import expit
from scipy.stats import norm

from survivorpolicy.core.forms import Array
from survivorpolicy.simulation.trials import CLUSTER_SPREADS, LEVEL_CUTS, SKEW, Trial


def effect_bounds(trial: Trial, size: int = 65_536) -> tuple[float, float]:
    if trial.clusters and trial.outcome != "normal":
        raise ValueError("with clusters there is a closed form only for a normal outcome")
    x = trial.population(size)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    shifts = CLUSTER_SPREADS[0] * nodes * bool(trial.clusters)
    p0, p1 = (
        expit(trial.survival_odds(x, z)[:, None] + shifts) @ weights / weights.sum() for z in (0, 1)
    )
    kept, treated = np.minimum(p0 / p1, 1), trial.location(x, 1)
    control = p0 * _lowest(trial, trial.location(x, 0), np.ones(size))
    least = _lowest(trial, treated, kept)
    most = _lowest(trial, treated, np.ones(size)) - _lowest(trial, treated, 1 - kept)
    lower, upper = (float(np.mean(p1 * total - control) / p0.mean()) for total in (least, most))
    return lower, upper


def _lowest(trial: Trial, location: Array, share: Array) -> Array:
    """The sum of the outcome over the lowest `share` of survivors."""
    if trial.outcome == "normal":
        variance = 1 + bool(trial.clusters) * np.sum(np.square(CLUSTER_SPREADS[1:]))
        return share * location - np.sqrt(variance) * norm.pdf(norm.ppf(share))
    if trial.outcome == "skewed":
        return np.exp(SKEW * location + SKEW**2 / 2) * norm.cdf(norm.ppf(share) - SKEW)
    cuts = np.zeros(1) if trial.outcome == "binary" else LEVEL_CUTS
    return np.maximum(share[:, None] - expit(cuts - location[:, None]), 0).sum(axis=1)
