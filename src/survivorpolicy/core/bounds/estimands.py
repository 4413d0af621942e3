"""Bounds, survival rates and worst-case regret, each a ratio of forms."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import always_survivor_share
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.estimate import Estimate, Sampling, median_rule
from survivorpolicy.core.forms import Form, PerUnit


class NoAlwaysSurvivors(InputError):
    """The denominator of every bound is not positive."""


class Gains(NamedTuple):
    """A_L and A_U: the least and the most that treatment adds to always-survivors' outcomes."""

    low: Form
    high: Form


@dataclass(frozen=True, eq=False)
class AlwaysSurvivors:
    """Their share given X, and sharp bounds on their total outcome under each arm."""

    share: Form
    low0: Form
    high0: Form
    low1: Form
    high1: Form
    sampling: Sampling

    @cached_property
    def gains(self) -> Gains:
        return Gains(self.low1 - self.high0, self.high1 - self.low0)

    def net_gains(self, cost: float) -> Gains:
        if cost == 0:
            return self.gains
        return Gains(self.gains.low - cost * self.share, self.gains.high - cost * self.share)

    @cached_property
    def size(self) -> Estimate:
        return self.sampling.ratio(self.share.score)

    def average(self, total: PerUnit, unsettled: PerUnit | None = None) -> Estimate:
        """A total's scores, per always-survivor."""
        if self.size.value <= 1e-9:
            raise NoAlwaysSurvivors(
                f"The estimated share of units who would survive either way is "
                f"{self.size.value:.3f}, so their outcomes have no bounds. Use more data, or "
                "assume fewer to be `harmed`."
            )
        return self.sampling.ratio(total, self.share.score, unsettled)


class Assignment(NamedTuple):
    """Probabilities of treatment, and what it takes to judge them if they were learned.

    Attributes:
        halves: What they would have been if learned on each of two disjoint halves.
        by_split: Out-of-fold stand-ins for each split, if `values` were learned on all rows.
    """

    values: PerUnit
    halves: tuple[PerUnit, PerUnit] | None = None
    by_split: Sequence[PerUnit] = ()


Given = Assignment | PerUnit


def in_split(given: Given, split: int) -> Assignment:
    """As that split judges it."""
    if not isinstance(given, Assignment):
        return Assignment(given)
    return Assignment(given.by_split[split], given.halves) if given.by_split else given


def values_of(given: Given) -> PerUnit:
    return given.values if isinstance(given, Assignment) else given


def always_survivors(scores: Scores, harmed: float = 0.0) -> AlwaysSurvivors:
    """`harmed` is the share of control survivors who would die under treatment."""
    return with_share(scores, always_survivor_share(scores, harmed))


def with_share(scores: Scores, share: Form) -> AlwaysSurvivors:
    control, treated, sampling = scores
    low0, high0, low1, high1 = (
        arm.extreme(share, side) for arm in (control, treated) for side in (-1, 1)
    )
    return AlwaysSurvivors(share, low0, high0, low1, high1, sampling)


def value_bounds(
    stratum: AlwaysSurvivors, policy: PerUnit, cost: float = 0.0
) -> tuple[Estimate, Estimate]:
    """L and U: bounds on the mean outcome of always-survivors, less the cost of treating them."""
    price = cost * stratum.share.score if cost else 0.0

    def bound(control: Form, treated: Form) -> Estimate:
        return stratum.average(policy * (treated.score - price) + (1 - policy) * control.score)

    return bound(stratum.low0, stratum.low1), bound(stratum.high0, stratum.high1)


def bounds_over_splits(
    strata: Iterable[AlwaysSurvivors], policy: Given, cost: float = 0.0
) -> tuple[Estimate, Estimate]:
    each = [value_bounds(s, in_split(policy, k).values, cost) for k, s in enumerate(strata)]
    lower, upper = map(median_rule, zip(*each, strict=True))
    return lower, upper


def regret_scores(gains: Gains, move: PerUnit) -> PerUnit:
    """Each unit's part of the worst-case regret, for a policy `move` away from the benchmark."""
    return np.maximum(-move, 0) * gains.high.score - np.maximum(move, 0) * gains.low.score


def worst_case_regret(
    stratum: AlwaysSurvivors,
    policy: Given,
    benchmark: Given,
    cost: float = 0.0,
    beyond: Given | None = None,
) -> Estimate:
    """R_sup: negative when the policy beats the benchmark wherever in its bounds the truth lies.

    With `beyond`, that other policy's regret is subtracted.
    """
    gains = stratum.net_gains(cost)
    total, unsettled = _compare(lambda move: regret_scores(gains, move), policy, benchmark)
    if beyond is not None:
        other, its_part = _compare(lambda move: regret_scores(gains, move), beyond, benchmark)
        total = total - other
        if its_part is not None:
            unsettled = -its_part if unsettled is None else unsettled - its_part
    return stratum.average(total, unsettled)


def regret_over_splits(
    strata: Iterable[AlwaysSurvivors],
    policy: Given,
    benchmark: Given,
    cost: float = 0.0,
    beyond: Given | None = None,
) -> Estimate:
    regrets = []
    for k, stratum in enumerate(strata):
        other = None if beyond is None else in_split(beyond, k)
        regrets.append(
            worst_case_regret(stratum, in_split(policy, k), in_split(benchmark, k), cost, other)
        )
    return median_rule(regrets)


def survival_difference(
    lives: PerUnit, sampling: Sampling, policy: Given, benchmark: Given
) -> Estimate:
    total, unsettled = _compare(lambda move: move * lives, policy, benchmark)
    found = sampling.ratio(total, unsettled=unsettled)
    return found._replace(value=round(found.value, 12) + 0.0)


def overall_survival(scores: Scores, policy: PerUnit) -> Estimate:
    return scores.sampling.ratio(
        policy * scores.treated.p.score + (1 - policy) * scores.control.p.score
    )


def protected_survival(
    scores: Scores, stratum: AlwaysSurvivors, policy: PerUnit
) -> Estimate | None:
    """B, or None when the share who survive only under treatment cannot be told from zero."""
    protected = scores.treated.p.score - stratum.share.score
    if scores.sampling.ratio(protected).interval()[0] <= 1e-12:
        return None
    return scores.sampling.ratio(policy * protected, protected)


def _compare(
    score: Callable[[PerUnit], PerUnit], policy: Given, benchmark: Given
) -> tuple[PerUnit, PerUnit | None]:
    """The scores of the move from the benchmark, and their difference between the halves."""
    policy, benchmark = in_split(policy, 0), in_split(benchmark, 0)
    total = score(policy.values - benchmark.values)
    if policy.halves is None and benchmark.halves is None:
        return total, None
    ours, theirs = (given.halves or (given.values,) * 2 for given in (policy, benchmark))
    return total, score(ours[0] - theirs[0]) - score(ours[1] - theirs[1])
