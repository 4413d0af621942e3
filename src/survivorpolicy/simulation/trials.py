"""Designs that look like real trials: many covariates, small effects, scores, gaps and sites."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import norm, qmc

from survivorpolicy.core.forms import Array, PerUnit
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.simulation.design import Stream, generator

CLUSTERS = 40
SKEW = 0.7
LEVEL_CUTS = np.array([-2.2, -1.0, 0.0, 1.0, 2.2])
# Standard deviations between clusters: of the log-odds of survival, of the outcome, and of the
# treatment's effect on it.
CLUSTER_SPREADS = (0.4, 0.35, 0.35)

Effect = Callable[[Array], PerUnit]


def _none(x: Array) -> PerUnit:
    return 0.0


def _small(x: Array) -> PerUnit:
    return 0.25


def _changes_sign(x: Array) -> PerUnit:
    return 0.7 * x[:, 3]


class Trial(NamedTuple):
    """
    Attributes:
        on_survival, on_outcome: Treatment's effects on the log-odds, or on an amount's location.
        outcome: "binary", "normal", "skewed" or "six-level".
        missing: What a fifth of units lack, by covariates and arm: "outcome" or "survival".
        censored: Whether follow-up ends before time 1 for a third, by frailty and arm.
        clusters: Whether treatment is randomised "within" clusters or "by" cluster.
    """

    on_survival: Effect = _small
    on_outcome: Effect = _changes_sign
    confounded: bool = False
    width: int = 10
    outcome: str = "binary"
    missing: str | None = None
    clusters: str | None = None
    censored: bool = False

    @property
    def covariates(self) -> list[str]:
        return [f"x{j}" for j in range(self.width)]

    def propensity(self, x: Array) -> Array:
        return expit(self.confounded * (0.5 * x[:, 0] + 0.4 * x[:, 2] - 0.5 * (x[:, 7] - 0.5)))

    def survival_odds(self, x: Array, treated: PerUnit) -> Array:
        frailty = 0.7 * x[:, 0] + 0.5 * x[:, 1] + 0.6 * (x[:, 7] - 0.5)
        return 1.28 - frailty + treated * self.on_survival(x)

    def location(self, x: Array, treated: PerUnit) -> Array:
        usual = 0.5 * x[:, 2] - 0.5 * x[:, 0] + 0.6 * (x[:, 8] - 0.5)
        return usual + treated * self.on_outcome(x)

    def truth(self, x: Array) -> Nuisances:
        """For a binary outcome and independent units."""
        p0, p1 = (expit(self.survival_odds(x, z)) for z in (0, 1))
        mu0, mu1 = (expit(self.location(x, z)) for z in (0, 1))
        return Nuisances(self.propensity(x), p0, p1, mu0, mu1)

    def population(self, size: int) -> Array:
        return _covariates(qmc.Halton(self.width, seed=0).random(size))

    def draw(self, seed: int, n: int, replicate: int) -> pd.DataFrame:
        """Columns x0, x1, ..., then z, s, y and site. Under censoring s is the status at `time`."""
        rng = generator(Stream.TRIALS, seed, n, replicate)
        x, site = _covariates(rng.random((n, self.width))), np.arange(n) % CLUSTERS
        z = (rng.random(n) < self.propensity(x)) * 1.0
        if self.clusters == "by":
            z = rng.permutation(CLUSTERS)[site] % 2 * 1.0
        by_site = rng.normal(0, CLUSTER_SPREADS, (CLUSTERS, 3))[site].T * bool(self.clusters)
        s = (rng.random(n) < expit(self.survival_odds(x, z) + by_site[0])) * 1.0
        y = self._outcomes(self.location(x, z) + by_site[1] + z * by_site[2], rng)
        # The frail drop out under treatment, and fewer, the robust, under control.
        lost = rng.random(n) < expit(-1.75 + 0.9 * (z - 0.5) + (2 * z - 1) * x[:, 0])
        y[(s == 0) | (lost & bool(self.missing))] = np.nan
        s[lost & (self.missing == "survival")] = np.nan
        frame = pd.DataFrame(x, columns=self.covariates).assign(z=z, s=s, y=y, site=site)
        if not self.censored:
            return frame
        hazard = 0.42 * np.exp(0.5 * (z - 0.5) + 0.6 * (2 * z - 1) * x[:, 0])
        return censor(frame, self.death_times(frame, rng), rng.exponential(1 / hazard))

    def death_times(self, frame: pd.DataFrame, rng: np.random.Generator) -> Array:
        """Exponential, and before time 1 for just those who did not survive."""
        p = expit(self.survival_odds(frame[self.covariates].to_numpy(), frame["z"].to_numpy()))
        uniform = 1 - rng.random(p.size)
        return np.log(np.where(frame["s"] == 1, p * uniform, p + (1 - p) * uniform)) / np.log(p)

    def _outcomes(self, location: Array, rng: np.random.Generator) -> Array:
        if self.outcome in ("binary", "six-level"):
            latent = location + rng.logistic(size=location.size)
            return np.searchsorted([0.0] if self.outcome == "binary" else LEVEL_CUTS, latent) * 1.0
        latent = location + rng.normal(size=location.size)
        return np.exp(SKEW * latent) if self.outcome == "skewed" else latent


def censor(frame: pd.DataFrame, death: Array, last_contact: Array) -> pd.DataFrame:
    """The table as it is seen when the outcome is measured at time 1."""
    time = np.minimum(death, last_contact)
    return frame.assign(s=(last_contact < death) * 1.0, y=frame["y"].where(time >= 1), time=time)


def _covariates(uniform: Array) -> Array:
    """Of every ten, seven are normal and three binary."""
    binary = np.arange(uniform.shape[1]) % 10 >= 7
    return np.where(binary, uniform < 0.5, norm.ppf(uniform))


DESIGNS = {
    "null": Trial(_none, _none),
    "flat": Trial(_none),
    "trial": Trial(),
    "trade-off": Trial(lambda x: 0.9 * norm.cdf(x[:, 3]), lambda x: -0.4 - _changes_sign(x)),
    "cohort": Trial(confounded=True),
    "wide": Trial(width=40),
    "sum": Trial(on_outcome=lambda x: 0.35 * x[:, 3:7].sum(axis=1)),
}
