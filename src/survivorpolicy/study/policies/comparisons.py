"""One candidate policy against another, in lives and in the outcome, out of fold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.estimands import in_split
from survivorpolicy.core.estimate import Estimate, quantile
from survivorpolicy.core.policy.tree import Action, Split
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import LearnedPolicy, PolicySpec, whole_sample

# Another split moves a learned policy's statistic by about this many standard errors.
_SWAY_IF_LEARNED = 0.75
# It moves a fixed policy's through the models alone, by these multiples of sqrt(columns / units),
# and by twice as much if the propensity is among them.
_SWAY_OF_SURVIVAL, _SWAY_OF_OUTCOME = 2.0, 5.0


@dataclass(frozen=True, eq=False)
class Option:
    """`kind` is "benchmark", "treat", "withhold", "rule" or "lives rule"."""

    kind: str
    learned: LearnedPolicy

    @property
    def is_rule(self) -> bool:
        return isinstance(self.learned.rule, Split)


class Difference(NamedTuple):
    """`sway` is how many standard errors another split into folds might move the estimate, and a
    `lean` of 1 or -1 tests it as if that had happened."""

    estimate: Estimate
    sway: float

    def interval(self) -> tuple[float, float]:
        return self.estimate.interval()

    def at_least(self, confidence: float | None, lean: float = 0.0) -> float:
        """The one-sided lower limit, or without a `confidence` the estimate."""
        value, se, df = self.estimate
        return value + se * (lean * self.sway - (quantile(confidence, df) if confidence else 0))

    def clear(self, lean: float = 0.0, beyond: float = 0.0) -> bool:
        return self.at_least(0.975, lean) > beyond + 1e-12 * abs(self.estimate.value) > 0


class Comparisons:
    def __init__(self, fitted: Fitted, spec: PolicySpec) -> None:
        self._problem = fitted.problem(spec.cost, spec.assumption)
        values, levels = fitted.units.covariates
        # Without covariates, or with supplied predictions, nothing depends on the split.
        self._sway = (fitted.models is not None and bool(levels)) / len(fitted.splits) ** 0.5
        self._by_models = (sum(max(count - 1, 1) for count in levels) / len(values)) ** 0.5
        self._by_models *= 2 if fitted.options.propensity is None else 1
        self._found: dict[tuple[str, Option, Option], Estimate] = {}

    def lives(self, option: Option, other: Option) -> Difference:
        """The difference in survival, which needs no assumption about whom treatment harms."""
        if reverse := self._found.get(("lives", other, option)):
            self._found["lives", option, other] = reverse.times(-1)
        elif (key := ("lives", option, other)) not in self._found:
            policies = option.learned.policy, other.learned.policy
            self._found[key] = self._problem.survival_difference(*policies)
        return self._difference("lives", option, other, _SWAY_OF_SURVIVAL)

    def gain(self, option: Option, other: Option) -> Difference:
        """The least by which it betters the outcome of always-survivors, net of any cost."""
        if (key := ("gain", option, other)) not in self._found:
            policies = option.learned.policy, other.learned.policy
            self._found[key] = self._problem.regret(*policies).times(-1)
        return self._difference(*key, _SWAY_OF_OUTCOME)

    def forgone(self, rule: Option) -> Difference:
        """The lives that a rule gives up in leaves where the other arm clearly saves more."""
        if (key := ("forgone", rule, rule)) not in self._found:
            fitted, spec, tree = rule.learned[:3]
            assert isinstance(tree, Split)
            trees = fitted.refits.trees
            safer = trees.safest(tree, whole_sample(fitted, spec), set(Action))
            safest = trees.assign(safer, spec.usual.values)
            self._found[key] = self._problem.survival_difference(safest, rule.learned.policy.values)
        return self._difference(*key, _SWAY_OF_SURVIVAL)

    def composite(self, option: Option, other: Option) -> float:
        """The estimated difference in the outcome if death counts as its worst value."""
        problem, each = self._problem, []
        for k, (scores, stratum) in enumerate(zip(problem.splits, problem.strata, strict=True)):
            ours, theirs = (in_split(o.learned.policy, k).values for o in (option, other))
            effect = scores.treated.q.score - scores.control.q.score
            effect = effect - scores.control.scale.worst * scores.lives.score
            each.append(
                problem.sampling.mean(
                    (ours - theirs) * (effect - problem.cost * stratum.share.score)
                )
            )
        return float(np.median(each))

    def _difference(self, name: str, option: Option, other: Option, if_fixed: float) -> Difference:
        sway = _SWAY_IF_LEARNED if option.is_rule or other.is_rule else if_fixed * self._by_models
        return Difference(self._found[name, option, other], self._sway * sway)
