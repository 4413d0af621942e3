"""The minimax-regret policy and the oracle policy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import (
    MONOTONE,
    AlwaysSurvivors,
    Assumption,
    Gains,
    always_survivors,
)
from survivorpolicy.core.bounds.estimands import (
    Assignment,
    PolicyValues,
    in_split,
    regret_over_splits,
    regret_scores,
    survival_difference,
)
from survivorpolicy.core.bounds.scores import Scores, plugin_scores
from survivorpolicy.core.estimate import Estimate, Sampling, median_rule
from survivorpolicy.core.forms import Array, Mask, PerUnit
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.policy.threshold import (
    Guarantee,
    Priorities,
    Threshold,
    solve,
    solve_with_guarantee,
)

# A fitted survival gain at or below this counts as none (the paper's tau).
TAU = 1e-6


class Solution(NamedTuple):
    """A learned policy. Without a `rule` it is the benchmark, and `reason` says why."""

    rule: Threshold | None
    assignments: Array
    reason: str | None = None


def fitted_stratum(nuisances: Nuisances, assumption: Assumption = MONOTONE) -> AlwaysSurvivors:
    """Under strict monotonicity the safer arm's survival is raised to the other's where it falls
    below, so that A_L <= A_U."""
    if assumption.direction != "either" and not assumption.harmed:
        safer = "p1" if assumption.direction == "saves" else "p0"
        raised: dict[str, Any] = {safer: np.maximum(nuisances.p1, nuisances.p0)}
        nuisances = replace(nuisances, **raised)
    return always_survivors(plugin_scores(nuisances), assumption)


def fitted_lives(nuisances: Nuisances, direction: str = "saves") -> Array:
    """What treatment adds to survival, kept at least TAU from 0 on the side that is assumed."""
    # Rounding keeps floating-point noise from splitting a tie or giving a zero a sign.
    lives = np.round(nuisances.p1 - nuisances.p0, 12)
    sign = 1 - 2 * _mirrored(lives, direction)
    return sign * np.maximum(sign * lives, TAU)


def _mirrored(lives: Array, direction: str) -> Mask | bool:
    return lives < 0 if direction == "either" else direction == "kills"


def priority_scores(
    nuisances: Nuisances, cost: float = 0.0, assumption: Assumption = MONOTONE
) -> Priorities:
    low, high = fitted_stratum(nuisances, assumption).net_gains(cost)
    return _per_life_saved(low.fit, high.fit, nuisances, assumption.direction)


def with_confidence(guarantee: Guarantee) -> str:
    """What the guarantee promises of a survival rate, as the end of a sentence."""
    within = f" to within {1000 * guarantee.margin:g} lives per thousand" * bool(guarantee.margin)
    return f"the benchmark's survival rate{within} with {100 * guarantee.confidence:g}% confidence"


@dataclass(frozen=True, eq=False)
class Problem:
    """Policy learning on one sample: `nuisances` rank the units, and each split's scores judge."""

    nuisances: Nuisances
    splits: Sequence[Scores]
    cost: float = 0.0
    assumption: Assumption = MONOTONE

    @property
    def sampling(self) -> Sampling:
        return self.splits[0].sampling

    @cached_property
    def priorities(self) -> Priorities:
        low, high = self._plugin[0]
        return _per_life_saved(low.fit, high.fit, self.nuisances, self.assumption.direction)

    @cached_property
    def survival_gain(self) -> Array:
        """psi_p1 - psi_p0, averaged over the splits."""
        return np.array([scores.lives.score for scores in self.splits]).mean(axis=0)

    @cached_property
    def strata(self) -> list[AlwaysSurvivors]:
        return [always_survivors(scores, self.assumption) for scores in self.splits]

    def regret(self, policy: PolicyValues, benchmark: PolicyValues) -> Estimate:
        return regret_over_splits(self.strata, policy, benchmark, self.cost)

    def plugin_regret(self, policy: PerUnit, benchmark: PerUnit) -> float:
        gains, share = self._plugin
        return self.sampling.mean(regret_scores(gains, policy - benchmark)) / share + 0.0

    def survival_difference(self, policy: PolicyValues, benchmark: PolicyValues) -> Estimate:
        """From the averaged scores, on which a threshold was solved, or else split by split."""
        if not any(isinstance(p, Assignment) and p.by_split for p in (policy, benchmark)):
            return survival_difference(self.survival_gain, self.sampling, policy, benchmark)
        return median_rule(
            [
                survival_difference(
                    scores.lives.score, self.sampling, in_split(policy, k), in_split(benchmark, k)
                )
                for k, scores in enumerate(self.splits)
            ]
        )

    def learn(self, benchmark: PerUnit, guarantee: Guarantee | None = None) -> Solution:
        def keep_benchmark(reason: str) -> Solution:
            return Solution(None, benchmark + np.zeros_like(self.survival_gain), reason)

        gain, sampling = self.survival_gain, self.sampling
        if guarantee is None:
            rule = solve(self.priorities, benchmark, gain, sampling)
            failure = "no threshold gives an estimated survival rate as high as the benchmark's"
        else:
            rule = solve_with_guarantee(self.priorities, benchmark, gain, guarantee, sampling)
            failure = (
                "not even giving everyone the arm that is assumed safer matches"
                f" {with_confidence(guarantee)}"
            )
        if rule is None:
            return keep_benchmark(failure)
        policy = rule.assign(self.priorities, benchmark)
        if guarantee is not None:
            regret = max(
                self.plugin_regret(policy, benchmark), self.regret(policy, benchmark).value
            )
            if regret > 0:
                return keep_benchmark(
                    f"the policy that matches {with_confidence(guarantee)} has a positive "
                    f"estimated worst-case regret ({regret:.2g})"
                )
        return Solution(rule, policy)

    def rule_for_new_units(
        self, learned: Solution, benchmark: PerUnit, averaged: Nuisances, keep_slack: bool
    ) -> Threshold | None:
        """The threshold solved again for `averaged`, the mean of the fold models on this sample.

        Identical units tie within a fold, but their mean score misses the folds' threshold, so
        they would all move together and could break the constraint. This rule gives them the
        survival of the learned policy instead, less any slack that it had.
        """
        lives, sampling = averaged.p1 - averaged.p0, self.sampling
        moves = learned.assignments - benchmark
        slack = 0.0 if keep_slack else max(sampling.mean(moves * self.survival_gain), 0.0)
        required = sampling.mean(moves * lives) - slack
        priorities = priority_scores(averaged, self.cost, self.assumption)
        return solve(priorities, benchmark, lives, sampling, required, exact=True)

    @cached_property
    def _plugin(self) -> tuple[Gains, float]:
        """The fitted gains, and the fitted share of always-survivors."""
        stratum = fitted_stratum(self.nuisances, self.assumption)
        return stratum.net_gains(self.cost), max(self.sampling.mean(stratum.share.fit), 1e-12)


def population_problem(truth: Nuisances, cost: float = 0.0) -> Problem:
    return Problem(truth, [plugin_scores(truth)], cost)


def oracle_policy(truth: Nuisances, m11: Array, benchmark: PerUnit) -> Solution:
    """Theorem S4: the best policy when m11, always-survivors' success under treatment, is known."""
    gain = truth.p0 * (m11 - truth.mu0)
    priorities = _per_life_saved(gain, gain, truth)
    rule = solve(priorities, benchmark, truth.p1 - truth.p0)
    if rule is None:
        raise ValueError("the oracle policy needs p1 >= p0")
    return Solution(rule, rule.assign(priorities, benchmark))


def _per_life_saved(
    low: PerUnit, high: PerUnit, nuisances: Nuisances, direction: str = "saves"
) -> Priorities:
    lives, width = fitted_lives(nuisances, direction), nuisances.scale.best - nuisances.scale.worst
    low, high = (np.round(gain * (1 / width), 12) * width for gain in (low, high))
    if np.any(mirrored := _mirrored(lives, direction)):
        low, high = np.where(mirrored, 0 - high, low), np.where(mirrored, 0 - low, high)
        lives = np.abs(lives)
    return Priorities(np.minimum(low, high) / lives, high / lives, mirrored)
