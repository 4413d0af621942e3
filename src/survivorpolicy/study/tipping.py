"""How much unmeasured confounding it takes to undo each claim, beside the measured covariates."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.bounds import confounding as hidden
from survivorpolicy.core.bounds.always_survivors import Assumption, NoAlwaysSurvivors
from survivorpolicy.core.bounds.effect import treatment_effects
from survivorpolicy.core.estimate import Estimate, effect_interval, quantile
from survivorpolicy.core.learners.design import Covariates
from survivorpolicy.core.nuisance.covariate_factors import covariate_factors
from survivorpolicy.study.fitted.confounded import NOT_WITH_HARMED, among, confounded, subsample
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.comparisons import Option
from survivorpolicy.study.policies.recommendation import Advice

LARGEST = 20
# Factors are searched in hundredths.
_STEPS = 100
_TWO_SIDED = 0.975

Least = Callable[[Sequence[hidden.Confounded]], Estimate]


class Test(NamedTuple):
    """A claim passes while the one-sided limit of `least`, at a factor, stays above `floor`."""

    least: Callable[[float], Estimate]
    floor: float = 0.0

    def room(self, confidence: float | None, step: int) -> float:
        try:
            value, se, df = self.least(step / _STEPS)
        except NoAlwaysSurvivors:
            return -math.inf
        return value - (quantile(confidence, df) * se if confidence else 0) - self.floor


class Claim(NamedTuple):
    """`sign` is that of the claimed effect in its own units. It was judged with `confidence`, or
    else as estimated. There are no `tests` if confounding cannot be combined with them."""

    name: str
    sign: int
    tests: Sequence[Test]
    confidence: float | None = _TWO_SIDED


def tipping_points(
    fitted: Fitted, assumption: Assumption, advice: Advice | None = None
) -> dict[str, Any]:
    """Plain data. Each of `claims` stands without confounding, and has:

    - `claim`: "survival" or "outcome" for the effects, "advice" for what the advice rests on, and
      "advice_survival" for its keeping the benchmark's survival.
    - `sign`: 1 if it is of a rise, and -1 of a fall.
    - `by_interval`, `by_bound`: the least factor, to 0.01, at which it fails. None if it still
      stands at `largest`, or if there is a `reason` why this could not be found.
    - `factor`: whichever of those two the claim was judged by.

    `covariates` has each one's own `factor`, the largest first. `units` is how many were searched.
    """
    search = _Search(fitted, assumption)
    with one_blas_thread():
        claims = [*search.effects(), *(search.advice(advice) if advice else ())]
        return {
            "claims": list(map(_tipped, claims)),
            "covariates": search.covariates(),
            "largest": LARGEST,
            "units": fitted.sample.treated.size if search.rows is None else search.rows.size,
        }


def tipping_table(found: dict[str, Any]) -> pd.DataFrame:
    """Claims and covariates together, as their factors are on one scale."""
    factors = ["factor", "by_interval", "by_bound"]
    rows = [
        {**claim, "kind": "claim", "name": claim["claim"]}
        | {name: claim[name] or (math.nan if claim["reason"] else math.inf) for name in factors}
        for claim in found["claims"]
    ]
    rows += [{**own, "kind": "covariate", "name": own["covariate"]} for own in found["covariates"]]
    return pd.DataFrame(rows, columns=["kind", "name", *factors, "sign", "reason"])


class _Search:
    def __init__(self, fitted: Fitted, assumption: Assumption) -> None:
        self._fitted, self._assumption, self.rows = fitted, assumption, subsample(fitted)
        self._splits = confounded(fitted, Assumption(assumption.direction), 1.0, self.rows)

    def effects(self) -> Iterator[Claim]:
        fitted, assumption = self._fitted, self._assumption
        survival, lower, upper, *_ = treatment_effects(fitted.splits, fitted.strata(assumption))
        if survival and (sign := _clear_sign(*survival.interval())):
            least = partial(hidden.least_lives, policy=float(sign > 0), benchmark=float(sign < 0))
            yield Claim("survival", sign, [self._test(least, survival.times(sign))])
        if fitted.rejects(assumption) or not (lower and upper):
            return
        if sign := _clear_sign(*effect_interval(lower, upper)):
            gain = partial(hidden.least_gain, policy=float(sign > 0), benchmark=float(sign < 0))
            test = self._test(gain, lower if sign > 0 else upper.times(-1))
            yield Claim("outcome", sign * int(fitted.sign), [] if assumption.harmed else [test])

    def advice(self, advice: Advice) -> Iterator[Claim]:
        """A change must beat the benchmark, and a rule each uniform policy as well."""
        if advice.basis is None:
            return
        chosen, compare, spec = advice.chosen, advice.compare, advice.chosen.learned.spec
        benchmark, *uniform = advice.options[:3]

        def versus(other: Option, least: Callable[..., Estimate]) -> Least:
            ours, theirs = (among(option.learned.policy, self.rows) for option in (chosen, other))
            return partial(least, policy=ours, benchmark=theirs)

        def lives(other: Option) -> Test:
            unconfounded = compare.lives(chosen, other).estimate
            return self._test(versus(other, hidden.least_lives), unconfounded)

        def gain(other: Option) -> Test:
            least = versus(other, partial(hidden.least_gain, cost=spec.cost))
            unconfounded = compare.gain(chosen, other).estimate
            return self._test(least, unconfounded, advice.assumption.direction)

        def either_way(other: Option) -> Test:
            """A uniform policy is beaten in the outcome, or else in lives."""
            return gain(other) if compare.gain(chosen, other).clear() else lives(other)

        rivals = uniform * chosen.is_rule
        if advice.basis == "survival":
            yield Claim("advice", 1, list(map(lives, [benchmark, *rivals])))
        else:
            tests = [gain(benchmark), *map(either_way, rivals)]
            yield Claim("advice", int(self._fitted.sign), [] if advice.assumption.harmed else tests)
        confidence, margin = spec.guarantee or (None, 0.0)
        kept = lives(benchmark)._replace(floor=-margin - 1e-12)
        yield Claim("advice_survival", 1, [kept], confidence)

    def covariates(self) -> list[dict[str, Any]]:
        fitted, units = self._fitted, self._fitted.units
        owners = [str(coder.name) for coder in units.coding.coders for _ in coder.features]
        if not owners:
            return []
        groups = {name: list(js) for name, js in groupby(range(len(owners)), owners.__getitem__)}
        values = among(units.covariates.values.T, self.rows).T
        propensity = among(fitted.nuisances.e, self.rows)
        weights = np.asarray(self._splits[0].scores.sampling.weighted(np.ones(propensity.size)))
        factors = covariate_factors(
            Covariates(values, units.covariates.levels), list(groups.values()), propensity, weights
        )
        ranked = sorted(zip(groups, factors, strict=True), key=lambda pair: -pair[1])
        return [{"covariate": name, "factor": factor} for name, factor in ranked]

    def _test(self, least: Least, unconfounded: Estimate, direction: str | None = None) -> Test:
        """A subsample tells only how far the whole sample's estimate moves."""
        direction = direction or self._assumption.direction

        @cache
        def searched(factor: float) -> Estimate:
            return least([replace(s, factor=factor, direction=direction) for s in self._splits])

        def at(factor: float) -> Estimate:
            if factor == 1 or self.rows is None:
                return unconfounded if factor == 1 else searched(factor)
            found, start = searched(factor), searched(1.0)
            se = unconfounded.se * (found.se / start.se if start.se else 1)
            return Estimate(unconfounded.value + found.value - start.value, se, unconfounded.df)

        return Test(at)


def _clear_sign(low: float, high: float) -> int:
    return int(low > 0) - int(high < 0)


def _tipped(claim: Claim) -> dict[str, Any]:
    by_interval = _first_failure(claim.tests, claim.confidence or _TWO_SIDED)
    by_bound = _first_failure(claim.tests, None)
    return {
        "claim": claim.name,
        "sign": claim.sign,
        "factor": by_interval if claim.confidence else by_bound,
        "by_interval": by_interval,
        "by_bound": by_bound,
        "reason": None if claim.tests else NOT_WITH_HARMED,
    }


def _first_failure(tests: Sequence[Test], confidence: float | None) -> float | None:
    never = first = LARGEST * _STEPS + 1
    for test in tests:
        room = partial(test.room, confidence)
        # Only a test that fails sooner than those before it needs a search.
        if first == never or (first > _STEPS and not room(first - 1) > 0):
            first = _crossing(room, first)
    return None if first == never else first / _STEPS


def _crossing(room: Callable[[int], float], end: int) -> int:
    """The first step before `end` without room. Room falls almost in line with its logarithm."""
    low, high = _STEPS, _STEPS
    while room(high) > 0:
        if high == end - 1:
            return end
        low, high = high, min(max(round(high * high / _STEPS), round(1.25 * _STEPS)), end - 1)
    while high - low > 1:
        share = room(low) / (room(low) - room(high)) if math.isfinite(room(high)) else 0.5
        guess = min(max(math.ceil(low * (high / low) ** share), low + 1), high - 1)
        low, high = (guess, high) if room(guess) > 0 else (low, guess)
    return high
