"""Each arm's survival and outcome as forms, with their influence-function scores."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.trimming import trim
from survivorpolicy.core.estimate import INDEPENDENT, Sampling
from survivorpolicy.core.forms import Array, Form, Mask, PerUnit
from survivorpolicy.core.nuisance.predictions import Distributions, Nuisances
from survivorpolicy.core.sample import Sample, Scale


@dataclass(frozen=True, eq=False)
class Arm:
    """One arm's predictions. `weight` is 1{Z = z, survival known} over its probability.

    Censoring is no part of the weight: it is allowed for in what stands for S. Without a `sample`,
    predictions are their own scores.
    """

    survival: Array
    mean: Array
    recording: PerUnit
    distributions: Distributions
    scale: Scale
    sample: Sample | None = None
    weight: PerUnit = 0.0

    @cached_property
    def p(self) -> Form:
        """Survival."""
        return self._corrected(self.survival, self._survived)

    @cached_property
    def q(self) -> Form:
        """E[S Y | X], with any missing outcomes taken to be missing at random."""
        return self._among_survivors(self.mean, self._outcome)

    def extreme(self, share: Form, side: int) -> Form:
        """The least (`side` -1) or the most (+1) total outcome that `share` of survivors can have.

        For every t, t * share - E[S (t - Y)+] is below the least, and t * share + E[S (Y - t)+]
        above the most. The fit picks the t that makes this sharp, and the scores evaluate it. So
        a poor fit costs width, not validity. For a 0/1 outcome t is 0 or 1: the paper's branches.
        """
        fill = None
        if self.scale.worst_case:
            fill = self.scale.best if side > 0 else self.scale.worst
        if share is self.p:
            return self.q if fill is None else self._among_survivors(self.mean, self._outcome, fill)
        # Outcomes that are taken to be extreme use up their part of the share first.
        unseen = 0.0 if fill is None else self.survival * (1 - self.recording)
        at, beyond = trim(
            self.mean,
            self.distributions,
            self.scale,
            self.survival - unseen,
            share.fit - unseen,
            side,
        )

        def excess(outcome: PerUnit) -> PerUnit:
            return np.maximum(outcome - at if side > 0 else at - outcome, 0)

        observed = 0.0 if self.sample is None else excess(self._outcome)
        total = self._among_survivors(beyond, observed, None if fill is None else excess(fill))
        return at * share + total if side > 0 else at * share - total

    @cached_property
    def _survived(self) -> Array | Mask | None:
        """S, or under censoring its pseudo-outcome."""
        if self.sample is None or self.sample.censoring is None:
            return None if self.sample is None else self.sample.survived
        return self.sample.censoring.pseudo_survival(self.survival)

    @property
    def _outcome(self) -> PerUnit:
        return 0.0 if self.sample is None else self.sample.outcome

    def _among_survivors(
        self, expected: PerUnit, observed: PerUnit, missing: PerUnit | None = None
    ) -> Form:
        """E[S g(Y) | X], from g's fitted mean and its observed values.

        A missing outcome has the value `missing`, or else is missing at random.
        """
        if missing is not None:
            expected = self.recording * expected + (1 - self.recording) * missing
        fit, sample = self.survival * expected, self.sample
        if sample is None:
            return Form(fit, fit)
        if sample.unrecorded is None:
            total = sample.survived * observed
        elif missing is not None:
            total = sample.recorded * observed + sample.unrecorded * missing
        else:
            residual = sample.recorded / self.recording * (observed - expected)
            total = sample.survived * expected + residual
        if sample.censoring is not None:
            residual = sample.censoring.weight * (total - sample.survived * expected)
            total = np.asarray(self._survived) * expected + residual
        return self._corrected(fit, total)

    def _corrected(self, fit: PerUnit, observed: PerUnit | Mask | None) -> Form:
        """The paper's psi: a prediction plus its inverse-probability-weighted residual."""
        return Form(fit, fit if observed is None else fit + self.weight * (observed - fit))


class Scores(NamedTuple):
    control: Arm
    treated: Arm
    sampling: Sampling

    @property
    def lives(self) -> Form:
        """d: what treatment adds to survival."""
        return self.treated.p - self.control.p


def influence_scores(sample: Sample, nuisances: Nuisances) -> Scores:
    treated, e = sample.treated, nuisances.e
    weight0, weight1 = ~treated / (1 - e), treated / e
    if sample.unknown is not None and sample.censoring is None:
        weight0 = weight0 * sample.known / nuisances.c0
        weight1 = weight1 * sample.known / nuisances.c1
    return Scores(*_arms(nuisances, sample, (weight0, weight1)), sample.sampling)


def plugin_scores(nuisances: Nuisances, sampling: Sampling = INDEPENDENT) -> Scores:
    """Predictions as their own scores. With true nuisances, estimators give population values."""
    return Scores(*_arms(nuisances, None, (0.0, 0.0)), sampling)


def _arms(n: Nuisances, sample: Sample | None, weights: tuple[PerUnit, PerUnit]) -> tuple[Arm, Arm]:
    return (
        Arm(n.p0, n.mu0, n.r0, n.distributions[0], n.scale, sample, weights[0]),
        Arm(n.p1, n.mu1, n.r1, n.distributions[1], n.scale, sample, weights[1]),
    )
