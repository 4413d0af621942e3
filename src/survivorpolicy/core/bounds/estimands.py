"""Bounds, survival rates and worst-case regret, each a ratio of forms."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import (
    AlwaysSurvivors,
    Gains,
)
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Estimate, Sampling, median_rule
from survivorpolicy.core.forms import Form, PerUnit


class Assignment(NamedTuple):
    """Probabilities of treatment, and what it takes to judge them if they were learned.

    Attributes:
        halves: What they would have been if learned on each of two disjoint halves. NaN if that
            cannot be known, which leaves a comparison without a standard error.
        by_split: Out-of-fold stand-ins for each split, if `values` were learned on all rows.
    """

    values: PerUnit
    halves: tuple[PerUnit, PerUnit] | None = None
    by_split: Sequence[PerUnit] = ()


PolicyValues = Assignment | PerUnit


def in_split(given: PolicyValues, split: int) -> Assignment:
    """As that split judges it."""
    if not isinstance(given, Assignment):
        return Assignment(given)
    return Assignment(given.by_split[split], given.halves) if given.by_split else given


def values_of(given: PolicyValues) -> PerUnit:
    return given.values if isinstance(given, Assignment) else given


def value_bounds(
    stratum: AlwaysSurvivors, policy: PerUnit, cost: float = 0.0
) -> tuple[Estimate, Estimate]:
    """L and U: bounds on the mean outcome of always-survivors, less the cost of treating them."""
    price = cost * stratum.share.score if cost else 0.0

    def bound(control: Form, treated: Form) -> Estimate:
        return stratum.average(policy * (treated.score - price) + (1 - policy) * control.score)

    return bound(stratum.low0, stratum.low1), bound(stratum.high0, stratum.high1)


def bounds_over_splits(
    strata: Iterable[AlwaysSurvivors], policy: PolicyValues, cost: float = 0.0
) -> tuple[Estimate, Estimate]:
    each = [value_bounds(s, in_split(policy, k).values, cost) for k, s in enumerate(strata)]
    lower, upper = map(median_rule, zip(*each, strict=True))
    return lower, upper


def regret_scores(gains: Gains, move: PerUnit) -> PerUnit:
    """Each unit's part of the worst-case regret, for a policy `move` away from the benchmark."""
    return np.maximum(-move, 0) * gains.high.score - np.maximum(move, 0) * gains.low.score


def worst_case_regret(
    stratum: AlwaysSurvivors, policy: PolicyValues, benchmark: PolicyValues, cost: float = 0.0
) -> Estimate:
    """R_sup: negative when the policy beats the benchmark wherever in its bounds the truth lies."""
    gains = stratum.net_gains(cost)
    return stratum.average(*compare(lambda move: regret_scores(gains, move), policy, benchmark))


def regret_over_splits(
    strata: Iterable[AlwaysSurvivors],
    policy: PolicyValues,
    benchmark: PolicyValues,
    cost: float = 0.0,
) -> Estimate:
    return median_rule(
        [
            worst_case_regret(stratum, in_split(policy, k), in_split(benchmark, k), cost)
            for k, stratum in enumerate(strata)
        ]
    )


def survival_difference(
    lives: PerUnit, sampling: Sampling, policy: PolicyValues, benchmark: PolicyValues
) -> Estimate:
    total, between_halves = compare(lambda move: move * lives, policy, benchmark)
    found = sampling.ratio(total, between_halves=between_halves)
    return found._replace(value=round(found.value, 12) + 0.0)


def overall_survival(scores: Scores, policy: PerUnit) -> Estimate:
    return scores.sampling.ratio(
        policy * scores.treated.p.score + (1 - policy) * scores.control.p.score
    )


def protected_survival(
    scores: Scores, stratum: AlwaysSurvivors, policy: PerUnit, direction: str = "saves"
) -> Estimate | None:
    """B: survival among those whom only one arm saves, the one that `direction` says does.

    None when their share cannot be told from zero.
    """
    by_treatment = (direction != "kills") * (scores.treated.p.score - stratum.share.score)
    by_control = (direction != "saves") * (scores.control.p.score - stratum.share.score)
    if scores.sampling.ratio(protected := by_treatment + by_control).interval()[0] <= 1e-12:
        return None
    return scores.sampling.ratio(policy * by_treatment + (1 - policy) * by_control, protected)


def compare(
    score: Callable[[PerUnit], PerUnit], policy: PolicyValues, benchmark: PolicyValues
) -> tuple[PerUnit, PerUnit | None]:
    """The scores of the move from the benchmark, and their difference between the halves."""
    policy, benchmark = in_split(policy, 0), in_split(benchmark, 0)
    total = score(policy.values - benchmark.values)
    if policy.halves is None and benchmark.halves is None:
        return total, None
    ours, theirs = (given.halves or (given.values,) * 2 for given in (policy, benchmark))
    return total, score(ours[0] - theirs[0]) - score(ours[1] - theirs[1])
