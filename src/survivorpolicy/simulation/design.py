"""The paper's data-generating process, and two variants for the studies beyond it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.nuisance.predictions import Nuisances


class Stream(IntEnum):
    DATA = 0
    FOLDS = 1
    VALIDATION = 2
    COIN_FLIPS = 3
    HALVES = 4
    TRIALS = 5


class Events(NamedTuple):
    treated: Mask
    survived: Mask
    succeeded: Mask


class Dataset(NamedTuple):
    covariates: Array
    events: Events


def generator(stream: Stream, seed: int, n: int, replicate: int = 0) -> np.random.Generator:
    """A generator that depends on nothing else, so batches and cores cannot change a result."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, n, replicate)))


def evenly_spread_covariates(size: int, seed: int) -> Array:
    """Quasi-random units. Averages over them are far closer to the population's than a random
    sample's, whose error would shift every replicate's slack the same way."""
    from scipy.stats import norm, qmc

    u = qmc.Halton(3, seed=generator(Stream.VALIDATION, seed, size)).random(size)
    return np.column_stack([2 * u[:, 1] - 1, u[:, 0] < 0.5, norm.ppf(u[:, 2])])


def true_nuisances(covariates: Array, harmed: float = 0.0) -> Nuisances:
    """With `harmed`, that share of the paper's always-survivors die under treatment."""
    x1, x2, x3 = covariates.T
    frailty = x1 - x2 + 0.5 * x3
    p0 = _logistic(frailty)
    return Nuisances(
        e=_logistic(1.5 * x1 - 0.5 * x2 + 0.5 * x3),
        p0=p0,
        p1=_logistic(2 + frailty) - harmed * p0,
        mu0=_logistic(x1 + 0.2 * x2 - 0.5 * x3),
        mu1=_logistic(3 * x1 + 0.2 * x2 - 0.5 * x3),
    )


def draw(seed: int, n: int, replicate: int, harmed: float = 0.0) -> Dataset:
    rng = generator(Stream.DATA, seed, n, replicate)
    covariates = np.column_stack([rng.uniform(-1, 1, n), rng.integers(0, 2, n), rng.normal(size=n)])
    e, p0, p1, mu0, mu1 = true_nuisances(covariates).named().values()
    assignment, stratum, outcome, harm = rng.random((4, n))
    treated = assignment < e
    survives_control = stratum < p0
    survives_treatment = (stratum < p1) & ~(survives_control & (harm < harmed))
    survived = np.where(treated, survives_treatment, survives_control)
    succeeded = survived & (outcome < np.where(treated, mu1, mu0))
    return Dataset(covariates, Events(treated, survived, succeeded))


def draw_without_effect(seed: int, n: int, replicate: int) -> Dataset:
    """The paper's data with coin flips for the treatment column, so no policy can gain."""
    covariates, events = draw(seed, n, replicate)
    coins = generator(Stream.COIN_FLIPS, seed, n, replicate).random(n) < 0.5
    return Dataset(covariates, events._replace(treated=coins))


def _logistic(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-log_odds))
