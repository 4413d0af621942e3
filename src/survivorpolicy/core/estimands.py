"""Bounds, survival rates and worst-case regret, each a ratio of forms."""

from typing import NamedTuple

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.estimate import Estimate, ratio
from survivorpolicy.core.scores import ONE, ZERO, Form, PerUnit, Scores, maximum, minimum


class NoAlwaysSurvivors(InputError):
    """The denominator of every bound is not positive."""


class AlwaysSurvivors(NamedTuple):
    """Their share given X, and sharp bounds on the part of it that succeeds under each arm."""

    share: Form
    low0: Form
    high0: Form
    low1: Form
    high1: Form


class Gains(NamedTuple):
    """A_L and A_U: the least and the most that treatment adds to always-survivors' outcomes."""

    low: Form
    high: Form


def always_survivors(scores: Scores, harmed: float = 0.0) -> AlwaysSurvivors:
    """`harmed` is the share of control survivors who would die under treatment."""
    p0, p1, q0, q1 = scores
    # The paper takes p0 even where the fitted p1 is below it; capping it at p1 would hide the
    # crossed bounds that reveal a failure of monotonicity.
    share = p0 if harmed == 0 else minimum(maximum((1 - harmed) * p0, p0 + p1 - ONE), p1)

    def trimmed(p: Form, q: Form) -> tuple[Form, Form]:
        return maximum(q - (p - share), ZERO), minimum(share, q)

    control = (q0, q0) if harmed == 0 else trimmed(p0, q0)
    return AlwaysSurvivors(share, *control, *trimmed(p1, q1))


def value_bounds(
    stratum: AlwaysSurvivors, policy: PerUnit, cost: float = 0.0
) -> tuple[Estimate, Estimate]:
    """L and U: bounds on the success rate of always-survivors, less the cost of treating them."""

    def bound(control: Form, treated: Form) -> Estimate:
        utility = policy * (treated - cost * stratum.share) + (1 - policy) * control
        return _per_always_survivor(utility, stratum)

    return bound(stratum.low0, stratum.low1), bound(stratum.high0, stratum.high1)


def treatment_gains(stratum: AlwaysSurvivors, cost: float = 0.0) -> Gains:
    price = cost * stratum.share
    return Gains(stratum.low1 - stratum.high0 - price, stratum.high1 - stratum.low0 - price)


def worst_case_regret(
    stratum: AlwaysSurvivors, policy: PerUnit, benchmark: PerUnit, cost: float = 0.0
) -> Estimate:
    """R_sup: negative when the policy beats the benchmark wherever in its bounds the truth lies."""
    gains = treatment_gains(stratum, cost)
    withheld, added = np.maximum(benchmark - policy, 0), np.maximum(policy - benchmark, 0)
    return _per_always_survivor(withheld * gains.high - added * gains.low, stratum)


def overall_survival(scores: Scores, policy: PerUnit) -> Estimate:
    return ratio(policy * scores.p1 + (1 - policy) * scores.p0)


def protected_survival(
    scores: Scores, stratum: AlwaysSurvivors, policy: PerUnit
) -> Estimate | None:
    """B, or None when the share who survive only under treatment cannot be told from zero."""
    protected = scores.p1 - stratum.share
    if ratio(protected).interval()[0] <= 1e-12:
        return None
    return ratio(policy * protected, protected)


def _per_always_survivor(total: Form, stratum: AlwaysSurvivors) -> Estimate:
    if (share := np.mean(stratum.share.score)) <= 1e-9:
        raise NoAlwaysSurvivors(
            f"The estimated share of units who would survive either way is {share:.3f}, so their "
            "outcomes have no bounds. Use more data, or assume fewer to be `harmed`."
        )
    return ratio(total, stratum.share)
