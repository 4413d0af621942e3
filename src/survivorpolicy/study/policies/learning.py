"""Learning a threshold policy or a tree on a study, with what is needed to judge it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import MONOTONE, Assumption
from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.forms import Array, Mask, PerUnit
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.core.policy.minimax import Problem
from survivorpolicy.core.policy.threshold import Guarantee, Threshold
from survivorpolicy.core.policy.tree import Action, Tree
from survivorpolicy.core.policy.tree_learning import TrainingSet
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.probabilities import on_sample

DEFAULT_CONFIDENCE = 0.95


class PolicySpec(NamedTuple):
    """`benchmark` is as the user gave it, and `usual` is that on the sample. `depth` is None for a
    threshold on the priority scores."""

    benchmark: Any
    usual: Assignment
    guarantee: Guarantee | None = None
    cost: float = 0.0
    assumption: Assumption = MONOTONE
    depth: int | None = None


class LearnedPolicy(NamedTuple):
    """`reason` says why, if it is the benchmark for want of anything else."""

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


def policy_spec(
    fitted: Fitted,
    benchmark: Any,
    confidence: float | None,
    margin: float,
    cost: float,
    assumption: Assumption,
    depth: int | None,
    notes: list[str],
) -> PolicySpec:
    """A margin belongs to a test, so it brings a confidence if none is given."""
    tested = confidence is not None or margin > 0
    guarantee = Guarantee(confidence or DEFAULT_CONFIDENCE, margin) if tested else None
    usual = on_sample(benchmark, fitted, "The benchmark", notes)
    return PolicySpec(benchmark, usual, guarantee, cost, assumption, depth)


def learn(fitted: Fitted, spec: PolicySpec) -> LearnedPolicy:
    if spec.depth is None:
        return _learn_threshold(fitted, spec)
    usual = spec.usual.values
    search = partial(
        fitted.refits.trees.learn, depth=spec.depth, benchmark=usual, guarantee=spec.guarantee
    )
    with one_blas_thread():
        tree, binding, reason = search(whole_sample(fitted, spec))
        if tree is Action.KEEP:
            return LearnedPolicy(fitted, spec, tree, spec.usual, binding, reason)
        policy = _cross_validated(fitted, spec, tree, lambda part: search(part)[0])
    return LearnedPolicy(fitted, spec, tree, policy, binding)


def candidate_rules(fitted: Fitted, spec: PolicySpec) -> Iterator[LearnedPolicy]:
    """For each depth, the tree of most gain and, if that breaks the constraint, the best one that
    meets it. A leaf is left to chance only if neither arm clearly saves lives in it. Each tree
    is given once, and only if it tells units apart."""
    trees, seen = fitted.refits.trees, set[Tree](Action)
    usual = spec.usual.values
    # Where the benchmark is a choice of arm, to keep it is that choice, and is judged as one.
    undecided = [] if np.isin(usual, (0, 1)).all() else [Action.KEEP]

    def search(depth: int, constrained: bool, part: TrainingSet) -> Tree:
        if constrained:
            tree = trees.learn(part, depth, usual, spec.guarantee)[0]
        else:
            tree = trees.most_gain(part, depth, usual)
        return tree if isinstance(tree, Action) else trees.safest(tree, part, undecided)

    for depth, constrained in product(range(1, (spec.depth or 0) + 1), (False, True)):
        own, found_by = spec._replace(depth=depth), partial(search, depth, constrained)
        if (tree := found_by(whole_sample(fitted, spec))) not in seen:
            policy = _cross_validated(fitted, own, tree, found_by)
            yield LearnedPolicy(fitted, own, tree, policy, constrained)
        seen.add(tree)


def learn_for_lives(fitted: Fitted, spec: PolicySpec) -> LearnedPolicy:
    """The tree of depth 1 whose reward is survival alone."""
    search, spec = fitted.refits.trees.most_lives, spec._replace(depth=1)
    tree = search(whole_sample(fitted, spec))
    policy = _cross_validated(fitted, spec, tree, search, by_fit=False)
    return LearnedPolicy(fitted, spec, tree, policy)


def uniform_policy(fitted: Fitted, spec: PolicySpec, action: Action) -> LearnedPolicy:
    """One action for everyone, which no data shaped, in the form of a tree."""
    policy = spec.usual if action is Action.KEEP else Assignment(float(action is Action.TREAT))
    return LearnedPolicy(fitted, spec._replace(depth=0), action, policy)


def _learn_threshold(fitted: Fitted, spec: PolicySpec) -> LearnedPolicy:
    usual, problem = spec.usual.values, fitted.problem(spec.cost, spec.assumption)
    rule, assignments, reason = problem.learn(usual, spec.guarantee)
    if rule is None:
        return LearnedPolicy(fitted, spec, Action.KEEP, spec.usual, True, reason)
    policy = Assignment(assignments)
    # Supplied predictions cannot be refitted, and may not come from this sample at all.
    if fitted.models and np.any(assignments != usual):
        by_halves = fitted.refits.half_priorities(spec.cost, spec.assumption)
        policy = _with_halves(policy, [rule.assign(half, usual) for half in by_halves])
    return LearnedPolicy(fitted, spec, rule, policy, rule.binding)


def whole_sample(fitted: Fitted, spec: PolicySpec) -> TrainingSet:
    return fitted.refits.training_sets(spec.cost, spec.assumption).whole


def _cross_validated(
    fitted: Fitted,
    spec: PolicySpec,
    tree: Tree,
    search: Callable[[TrainingSet], Tree],
    by_fit: bool = True,
) -> Assignment:
    """`tree` comes from all rows. It is judged by the trees that each fold's others give.

    `by_fit` says that `search` ranks trees by predictions, and not by scores.
    """
    trees, training = fitted.refits.trees, fitted.refits.training_sets(spec.cost, spec.assumption)
    size = fitted.sample.treated.size
    usual = spec.usual.values

    def assignments(part: TrainingSet) -> Array:
        return trees.assign(search(part), usual)

    def out_of_fold(folds: list[tuple[Mask, TrainingSet]]) -> Array:
        each = parallel_map(lambda fold: fold[0] * assignments(fold[1]), folds, size)
        return np.sum(each, axis=0)

    policy = Assignment(trees.assign(tree, usual), by_split=list(map(out_of_fold, training.folds)))
    if by_fit and fitted.models is None:
        # Supplied predictions of the other folds were made from this fold's outcomes too.
        return policy._replace(halves=(np.nan, np.nan))
    return _with_halves(policy, parallel_map(assignments, training.halves, size))


def _with_halves(policy: Assignment, halves: list[Array]) -> Assignment:
    """Where half the sample is too little to fit, assume the worst: that a policy learned again
    would have nothing to do with this one."""
    values: PerUnit = policy.values
    first, second = halves or (values, np.random.default_rng(0).permutation(np.asarray(values)))
    return policy._replace(halves=(first, second))
