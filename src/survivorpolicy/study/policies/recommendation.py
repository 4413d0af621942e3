"""The simplest policy that the evidence supports."""

from typing import NamedTuple

from survivorpolicy.core.bounds.effect import treatment_effects
from survivorpolicy.core.bounds.estimands import PolicyValues, regret_over_splits
from survivorpolicy.core.estimate import Estimate, quantile
from survivorpolicy.core.policy.tree import Action, Split
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import LearnedPolicy, PolicySpec, fixed_rule, learn

# Another split moves a learned policy's statistic by about this many standard errors.
_SWAY_IF_LEARNED = 0.75
# It moves a fixed policy's through the models alone, by these multiples of sqrt(columns / units),
# and by twice as much if the propensity is among them.
_SWAY_OF_SURVIVAL, _SWAY_OF_OUTCOME = 2.0, 5.0


class Option(NamedTuple):
    """A policy's worst-case gain in the outcome, and its gain in survival, over the benchmark."""

    learned: LearnedPolicy
    gain: Estimate
    survival: Estimate
    keeps_survival: bool


class Recommendation(NamedTuple):
    """
    Attributes:
        basis: What supports `chosen`: the "outcome", "survival", or None for the benchmark.
        best_uniform: The uniform option that a tree has to beat.
        tree: The recommended tree or else the most promising, if any search found a split.
        targeting: That tree's worst-case gain less the best uniform option's.
        unsettled: Whether another split into folds could well change the choice or its basis.
    """

    chosen: Option
    basis: str | None
    uniform: dict[Action, Option]
    best_uniform: Action
    tree: Option | None
    targeting: Estimate | None
    unsettled: bool


def recommend(fitted: Fitted, spec: PolicySpec, depth: int, harmed: float = 0.0) -> Recommendation:
    judge = _Judge(fitted, spec, harmed)
    uniform = {action: judge.option(fixed_rule(fitted, spec, action)) for action in Action}
    allowed = [action for action, option in uniform.items() if option.keeps_survival]
    best = max(allowed, key=lambda action: (uniform[action].gain.value, action is Action.KEEP))
    lessons = [learn(fitted, spec._replace(depth=d)) for d in range(1, depth + 1)]
    trees = [judge.option(learned) for learned in lessons if isinstance(learned.rule, Split)]
    if len(trees) == 2 and trees[0].learned.rule == trees[1].learned.rule:
        del trees[1]
    beyond = [judge.gain(tree.learned, uniform[best].learned.policy) for tree in trees]
    deeper = judge.gain(trees[1].learned, trees[0].learned.policy) if len(trees) == 2 else None

    def decide(lean: float) -> tuple[Option, str | None]:
        """`lean` moves every test as another split might."""
        learned = lean * _SWAY_IF_LEARNED
        supported = [
            tree
            for tree, extra in zip(trees, beyond, strict=True)
            if judge.outcomes_hold
            and tree.keeps_survival
            and _clear(tree.gain, learned)
            and _clear(extra, learned)
        ]
        if supported:
            needs_depth = len(supported) == 2 and deeper and _clear(deeper, learned)
            return supported[1 if needs_depth else 0], "outcome"
        return judge.uniform_choice(uniform, lean)

    chosen, basis = decide(0)
    # Without covariates, or with supplied predictions, nothing depends on the split.
    varies = fitted.models is not None and bool(fitted.units.covariates.levels)
    sway = varies / len(fitted.splits) ** 0.5
    unsettled = any(
        other is not chosen or why != basis for other, why in map(decide, (-sway, sway))
    )
    shown = max(
        range(len(trees)), key=lambda k: (trees[k] is chosen, beyond[k].value), default=None
    )
    tree, targeting = (None, None) if shown is None else (trees[shown], beyond[shown])
    return Recommendation(chosen, basis, uniform, best, tree, targeting, unsettled)


def _clear(estimate: Estimate, lean: float = 0.0) -> bool:
    return estimate.interval()[0] + lean * estimate.se > 1e-12 * abs(estimate.value) > 0


class _Judge:
    def __init__(self, fitted: Fitted, spec: PolicySpec, harmed: float) -> None:
        self._fitted, self._goal, self._strata = fitted, spec, fitted.checked_strata(harmed)
        self.outcomes_hold = bool(harmed) or not fitted.monotonicity.rejected
        strata = self._strata if self.outcomes_hold else fitted.checked_strata(0.0, "either")
        self._effects = treatment_effects(fitted.splits, strata)

    def gain(self, learned: LearnedPolicy, beyond: PolicyValues | None = None) -> Estimate:
        policy, benchmark, cost = learned.policy, learned.benchmark, self._goal.cost
        return regret_over_splits(self._strata, policy, benchmark, cost, beyond).times(-1)

    def option(self, learned: LearnedPolicy) -> Option:
        problem, guarantee = self._fitted.problem(self._goal.cost), self._goal.guarantee
        survival = problem.survival_difference(learned.policy, learned.benchmark)
        margin = guarantee.margin if guarantee else 0.0
        if isinstance(learned.rule, Split):
            # It met the constraint on all rows; out of fold it must not clearly fail it.
            limit = survival.interval()[1]
        elif guarantee:
            limit = survival.value - quantile(guarantee.confidence, survival.df) * survival.se
        elif learned.rule is Action.TREAT and not self._fitted.monotonicity.rejected:
            # Under monotonicity treating more units loses no lives, so a fall is chance.
            limit = survival.interval()[1]
        else:
            limit = survival.value
        return Option(learned, self.gain(learned), survival, limit >= -margin - 1e-12)

    def uniform_choice(
        self, uniform: dict[Action, Option], lean: float
    ) -> tuple[Option, str | None]:
        """One that clearly improves the outcome; else one that clearly saves lives, unless it
        clearly worsens the outcome; else the benchmark."""
        options = [uniform[action] for action in (Action.TREAT, Action.WITHHOLD)]
        values, levels = self._fitted.units.covariates
        lean *= (sum(max(count - 1, 1) for count in levels) / len(values)) ** 0.5
        lean *= 2 if self._fitted.options.propensity is None else 1
        on_survival, lean = lean * _SWAY_OF_SURVIVAL, lean * _SWAY_OF_OUTCOME
        for option in options:
            if self.outcomes_hold and option.keeps_survival and _clear(option.gain, lean):
                return option, "outcome"
        lower, upper, cost = self._effects.lower, self._effects.upper, self._goal.cost
        harms = (
            upper and _clear(upper._replace(value=upper.value - cost).times(-1), -lean),
            lower and _clear(lower._replace(value=lower.value - cost), -lean),
        )
        for option, harm in zip(options, harms, strict=True):
            if option.keeps_survival and _clear(option.survival, on_survival) and not harm:
                return option, "survival"
        return uniform[Action.KEEP], None
