"""Learning a threshold policy or a tree on a study, with what is needed to judge it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.core.policy.minimax import Problem
from survivorpolicy.core.policy.threshold import Guarantee, Threshold
from survivorpolicy.core.policy.tree import Action, Tree, leaves, reaching
from survivorpolicy.core.policy.tree_learning import TrainingSet
from survivorpolicy.study.checks.overlap import MOSTLY_LACKING, is_comparable
from survivorpolicy.study.effects.answer import Effect
from survivorpolicy.study.effects.estimation import EffectEstimator
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.probabilities import is_observed, on_sample
from survivorpolicy.study.question import Question


@dataclass(frozen=True, eq=False)
class PolicySpec:
    """A question with the benchmark that a policy must improve on.

    Attributes:
        benchmark: As the user gave it.
        usual: Its probabilities of treatment on the sample.
    """

    question: Question
    benchmark: Any
    usual: Assignment

    @property
    def cost(self) -> float:
        return self.question.cost

    @property
    def assumption(self) -> Assumption:
        return self.question.assumption

    @property
    def guarantee(self) -> Guarantee | None:
        return self.question.guarantee

    def asking(self, **changes: Any) -> "PolicySpec":
        """The same benchmark, with these settings of the question changed."""
        return replace(self, question=replace(self.question, **changes))


@dataclass(frozen=True, eq=False)
class LearnedPolicy:
    """A rule, and its assignments on the sample that it was learned from.

    Attributes:
        binding: Whether the survival constraint shaped it.
        reason: Why, if it is the benchmark for want of anything else.
    """

    fitted: Fitted
    spec: PolicySpec
    rule: Threshold | Tree
    policy: Assignment
    binding: bool = False
    reason: str | None = None

    @property
    def benchmark(self) -> Assignment:
        return self.spec.usual

    @property
    def problem(self) -> Problem:
        return self.fitted.problem(self.spec.cost, self.spec.assumption)

    @property
    def tree(self) -> Tree:
        assert not isinstance(self.rule, Threshold)
        return self.rule

    @property
    def against_coin(self) -> bool:
        """Whether the benchmark is a random allocation, which is nobody's practice."""
        if is_observed(self.spec.benchmark):
            return self.fitted.options.propensity is not None
        usual = self.benchmark.values
        return np.ndim(usual) == 0 and 0 < float(usual) < 1

    @cached_property
    def leaf_effects(self) -> list[tuple[float, Effect]]:
        """For each leaf of its tree, the share of the sample in it and the effect there."""
        values = self.fitted.units.covariates.values
        estimator = EffectEstimator(self.fitted, self.spec.question)
        found = []
        for path, _ in leaves(self.tree):
            members = reaching(path, lambda condition: condition.answers(values), len(values))
            share = self.fitted.sample.sampling.share(members)
            found.append((share, estimator.within(np.flatnonzero(members))))
        return found


def policy_spec(fitted: Fitted, question: Question, benchmark: Any, notes: list[str]) -> PolicySpec:
    usual = on_sample(benchmark, fitted, "The benchmark", notes)
    return PolicySpec(question.about_policies(), benchmark, usual)


def learn(fitted: Fitted, spec: PolicySpec) -> LearnedPolicy:
    """The policy of least worst-case regret that keeps the benchmark's survival."""
    if spec.question.depth is None:
        return _learn_threshold(fitted, spec)
    search = partial(
        fitted.refits.trees.learn,
        depth=spec.question.depth,
        benchmark=spec.usual.values,
        guarantee=spec.guarantee,
    )

    def tree_of(part: TrainingSet) -> Tree:
        tree, _, _ = search(part)
        return tree

    with one_blas_thread():
        tree, binding, reason = search(whole_sample(fitted, spec))
        if tree is Action.KEEP:
            return LearnedPolicy(fitted, spec, tree, spec.usual, binding, reason)
        policy = _cross_validated(fitted, spec, tree, tree_of)
    return LearnedPolicy(fitted, spec, tree, policy, binding)


def rules_for_outcome(fitted: Fitted, spec: PolicySpec) -> Iterator[LearnedPolicy]:
    """For each depth, the tree of most gain and, if that breaks the constraint, the best one that
    meets it with no margin. So every margin chooses among the same rules, and a larger one
    cannot lose a good rule that a smaller one had.

    A leaf is left to chance only if neither arm clearly saves lives in it. Each tree is given once,
    and only if it tells units apart.
    """
    trees, usual = fitted.refits.trees, spec.usual.values
    # Where the benchmark is a choice of arm, to keep it is that choice, and is judged as one.
    undecided = [] if np.isin(usual, (0, 1)).all() else [Action.KEEP]
    guarantee = spec.asking(margin=0.0).guarantee

    def search(depth: int, constrained: bool, part: TrainingSet) -> Tree:
        if constrained:
            tree, _, _ = trees.learn(part, depth, usual, guarantee)
        else:
            tree = trees.most_gain(part, depth, usual)
        if isinstance(tree, Action):
            return tree
        return trees.safest(tree, part, undecided)

    seen: set[Tree] = set()
    for depth in range(1, (spec.question.depth or 0) + 1):
        for constrained in (False, True):
            found_by = partial(search, depth, constrained)
            tree = found_by(whole_sample(fitted, spec))
            if isinstance(tree, Action) or tree in seen:
                continue
            seen.add(tree)
            policy = _cross_validated(fitted, spec, tree, found_by)
            yield LearnedPolicy(fitted, spec.asking(depth=depth), tree, policy, constrained)


def rule_for_lives(fitted: Fitted, spec: PolicySpec) -> LearnedPolicy:
    """The tree of depth 1 whose reward is survival alone."""
    search = fitted.refits.trees.most_lives
    tree = search(whole_sample(fitted, spec))
    policy = _cross_validated(fitted, spec, tree, search, by_fit=False)
    return LearnedPolicy(fitted, spec.asking(depth=1), tree, policy)


def uniform_policy(fitted: Fitted, spec: PolicySpec, action: Action) -> LearnedPolicy:
    """One action for everyone, which no data shaped, in the form of a tree."""
    policies = {
        Action.KEEP: spec.usual,
        Action.TREAT: Assignment(1.0),
        Action.WITHHOLD: Assignment(0.0),
    }
    return LearnedPolicy(fitted, spec.asking(depth=0), action, policies[action])


def whole_sample(fitted: Fitted, spec: PolicySpec) -> TrainingSet:
    return fitted.refits.training_sets(spec.cost, spec.assumption).whole


def _learn_threshold(fitted: Fitted, spec: PolicySpec) -> LearnedPolicy:
    if not is_comparable(fitted):
        return LearnedPolicy(fitted, spec, Action.KEEP, spec.usual, reason=MOSTLY_LACKING)
    usual = spec.usual.values
    problem = fitted.problem(spec.cost, spec.assumption)
    rule, assignments, reason = problem.learn(usual, spec.guarantee)
    if rule is None:
        return LearnedPolicy(fitted, spec, Action.KEEP, spec.usual, binding=True, reason=reason)
    policy = Assignment(assignments)
    # Supplied predictions cannot be refitted, and may not come from this sample at all.
    if fitted.models and np.any(assignments != usual):
        by_halves = fitted.refits.half_priorities(spec.cost, spec.assumption)
        policy = _with_halves(policy, [rule.assign(half, usual) for half in by_halves])
    return LearnedPolicy(fitted, spec, rule, policy, rule.binding)


def _cross_validated(
    fitted: Fitted,
    spec: PolicySpec,
    tree: Tree,
    search: Callable[[TrainingSet], Tree],
    by_fit: bool = True,
) -> Assignment:
    """The assignments of `tree`, with the stand-ins by which it is judged.

    `tree` comes from all rows. Each fold's stand-in is the tree that `search` finds in the other
    folds. `by_fit` says that the search ranks trees by predictions, and not by scores.
    """
    trees, usual = fitted.refits.trees, spec.usual.values
    training = fitted.refits.training_sets(spec.cost, spec.assumption)
    size = fitted.sample.treated.size

    def assignments(part: TrainingSet) -> Array:
        return trees.assign(search(part), usual)

    def in_fold(fold: tuple[Mask, TrainingSet]) -> Array:
        members, others = fold
        return members * assignments(others)

    by_split = [reduce(np.add, parallel_map(in_fold, folds, size)) for folds in training.folds]
    policy = Assignment(trees.assign(tree, usual), by_split=by_split)
    if by_fit and fitted.models is None:
        # Supplied predictions of the other folds were made from this fold's outcomes too.
        return policy._replace(halves=(np.nan, np.nan))
    return _with_halves(policy, parallel_map(assignments, training.halves, size))


def _with_halves(policy: Assignment, halves: list[Array]) -> Assignment:
    """The policy, with what each half of the sample would have assigned."""
    if halves:
        first, second = halves
        return policy._replace(halves=(first, second))
    # Half the sample was too little to fit. Assume the worst: that a policy learned again would
    # have nothing to do with this one.
    shuffled = np.random.default_rng(0).permutation(np.asarray(policy.values))
    return policy._replace(halves=(policy.values, shuffled))
