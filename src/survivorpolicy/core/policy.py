"""The minimax-regret policy and the oracle policy."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.estimands import (
    AlwaysSurvivors,
    always_survivors,
    treatment_gains,
    worst_case_regret,
)
from survivorpolicy.core.estimate import Estimate, median_rule, ratio
from survivorpolicy.core.scores import Array, Form, Nuisances, PerUnit, Scores, plugin_scores
from survivorpolicy.core.threshold import Priorities, Rule, solve, solve_with_confidence

# A fitted survival gain at or below this counts as none (the paper's tau).
TAU = 1e-6


class Solution(NamedTuple):
    """A learned policy. Without a `rule` it is the benchmark, and `reason` says why."""

    rule: Rule | None
    assignments: Array
    reason: str | None = None


def priority_scores(nuisances: Nuisances, cost: float = 0.0) -> Priorities:
    low, high = treatment_gains(_monotone_stratum(nuisances), cost)
    return _per_life_saved(low.fit, high.fit, nuisances)


@dataclass(frozen=True)
class Problem:
    """Policy learning on one sample: `nuisances` rank the units, and each split's scores judge."""

    nuisances: Nuisances
    splits: Sequence[Scores]
    cost: float = 0.0

    @cached_property
    def priorities(self) -> Priorities:
        return priority_scores(self.nuisances, self.cost)

    @cached_property
    def survival_gain(self) -> Array:
        """psi_p1 - psi_p0, averaged over the splits."""
        return np.array([(scores.p1 - scores.p0).score for scores in self.splits]).mean(axis=0)

    def regret(self, policy: PerUnit, benchmark: PerUnit) -> Estimate:
        return median_rule(
            [worst_case_regret(stratum, policy, benchmark, self.cost) for stratum in self._strata]
        )

    def plugin_regret(self, policy: PerUnit, benchmark: PerUnit) -> float:
        return worst_case_regret(self._plugin_stratum, policy, benchmark, self.cost).value

    def survival_difference(self, policy: PerUnit, benchmark: PerUnit) -> Estimate:
        """From the averaged scores, which are the ones that the constraint was solved on."""
        fitted_gain = self.nuisances.p1 - self.nuisances.p0
        value, se = ratio((policy - benchmark) * Form(fitted_gain, self.survival_gain))
        return Estimate(round(value, 12) + 0.0, se)

    def learn(self, benchmark: PerUnit, confidence: float | None = None) -> Solution:
        def keep_benchmark(reason: str) -> Solution:
            return Solution(None, benchmark + np.zeros_like(self.survival_gain), reason)

        if confidence is None:
            rule = solve(self.priorities, benchmark, self.survival_gain)
            failure = "no threshold gives an estimated survival rate as high as the benchmark's"
        else:
            rule = solve_with_confidence(self.priorities, benchmark, self.survival_gain, confidence)
            failure = (
                f"not even treating everyone matches the benchmark's survival rate with "
                f"{100 * confidence:g}% confidence"
            )
        if rule is None:
            return keep_benchmark(failure)
        policy = rule.assign(self.priorities, benchmark)
        if confidence is not None:
            regret = max(
                self.plugin_regret(policy, benchmark), self.regret(policy, benchmark).value
            )
            if regret > 0:
                return keep_benchmark(
                    f"the policy that matches the benchmark's survival rate with "
                    f"{100 * confidence:g}% confidence has a positive estimated worst-case regret "
                    f"({regret:.2g})"
                )
        return Solution(rule, policy)

    def rule_for_new_units(
        self, learned: Solution, benchmark: PerUnit, averaged: Nuisances, keep_margin: bool
    ) -> Rule | None:
        """The threshold solved again for `averaged`, the mean of the fold models on this sample.

        Identical units tie within a fold, but their mean score misses the folds' threshold, so
        they would all move together and could break the constraint. This rule gives them the
        survival of the learned policy instead, less any slack that it had.
        """
        lives = averaged.p1 - averaged.p0
        moves = learned.assignments - benchmark
        slack = 0.0 if keep_margin else max(float(np.mean(moves * self.survival_gain)), 0.0)
        required = float(np.mean(moves * lives) - slack)
        return solve(priority_scores(averaged, self.cost), benchmark, lives, required, exact=True)

    @cached_property
    def _strata(self) -> list[AlwaysSurvivors]:
        return [always_survivors(scores) for scores in self.splits]

    @cached_property
    def _plugin_stratum(self) -> AlwaysSurvivors:
        return _monotone_stratum(self.nuisances)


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


def _monotone_stratum(nuisances: Nuisances) -> AlwaysSurvivors:
    """With p1 raised to p0 where it falls below, so that A_L <= A_U."""
    monotone = nuisances._replace(p1=np.maximum(nuisances.p1, nuisances.p0))
    return always_survivors(plugin_scores(monotone))


def _per_life_saved(low: PerUnit, high: PerUnit, nuisances: Nuisances) -> Priorities:
    # Rounding keeps floating-point noise from splitting a tie or giving a zero a sign.
    lives = np.maximum(np.round(nuisances.p1 - nuisances.p0, 12), TAU)
    low, high = np.round(low, 12), np.round(high, 12)
    return Priorities(np.minimum(low, high) / lives, high / lives)
