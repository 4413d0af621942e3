"""Learning a threshold policy or a tree on a study, with what is needed to judge it."""

from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.forms import Array, Mask, PerUnit
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.core.policy.threshold import Guarantee, Threshold
from survivorpolicy.core.policy.tree import Action, Tree
from survivorpolicy.core.policy.tree_learning import TrainingSet
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.probabilities import on_sample

DEFAULT_CONFIDENCE = 0.95


class PolicySpec(NamedTuple):
    """`depth` is None for a threshold on the priority scores."""

    benchmark: Any
    guarantee: Guarantee | None = None
    cost: float = 0.0
    depth: int | None = None


class LearnedPolicy(NamedTuple):
    """What was learned. `reason` says why, if that is the benchmark for want of anything else."""

    fitted: Fitted
    spec: PolicySpec
    rule: Threshold | Tree
    policy: Assignment
    benchmark: Assignment
    binding: bool
    reason: str | None


def guarantee_of(confidence: float | None, margin: float) -> Guarantee | None:
    """A margin belongs to a test, so it brings a confidence if none is given."""
    if confidence is None and margin == 0:
        return None
    return Guarantee(confidence or DEFAULT_CONFIDENCE, margin)


def learn(fitted: Fitted, spec: PolicySpec) -> LearnedPolicy:
    return learn_against(fitted, spec, on_sample(spec.benchmark, fitted, "The benchmark"))


def learn_against(fitted: Fitted, spec: PolicySpec, benchmark: Assignment) -> LearnedPolicy:
    if spec.depth is None:
        return _learn_threshold(fitted, spec, benchmark)
    with one_blas_thread():
        return _learn_tree(fitted, spec, spec.depth, benchmark)


def fixed_rule(fitted: Fitted, spec: PolicySpec, action: Action) -> LearnedPolicy:
    """A uniform policy, which no data shaped, in the form of a tree."""
    benchmark = on_sample(spec.benchmark, fitted, "The benchmark")
    policy = benchmark if action is Action.KEEP else Assignment(float(action is Action.TREAT))
    return LearnedPolicy(fitted, spec._replace(depth=0), action, policy, benchmark, False, None)


def _learn_threshold(fitted: Fitted, spec: PolicySpec, benchmark: Assignment) -> LearnedPolicy:
    rule, assignments, reason = fitted.problem(spec.cost).learn(benchmark.values, spec.guarantee)
    if rule is None:
        return LearnedPolicy(fitted, spec, Action.KEEP, benchmark, benchmark, True, reason)
    policy = Assignment(assignments)
    # Supplied predictions cannot be refitted, and may not come from this sample at all.
    if fitted.models and np.any(assignments != benchmark.values):
        by_halves = fitted.refits.half_priorities(spec.cost)
        policy = _with_halves(policy, [rule.assign(half, benchmark.values) for half in by_halves])
    return LearnedPolicy(fitted, spec, rule, policy, benchmark, rule.binding, None)


def _learn_tree(
    fitted: Fitted, spec: PolicySpec, depth: int, benchmark: Assignment
) -> LearnedPolicy:
    """The tree comes from all rows. It is judged by the trees that each fold's others give."""
    trees, training = fitted.refits.trees, fitted.refits.training_sets(spec.cost)
    size = fitted.sample.treated.size
    usual = np.broadcast_to(benchmark.values, size)
    tree, binding, reason = trees.learn(training.whole, depth, usual, spec.guarantee)
    if tree is Action.KEEP:
        return LearnedPolicy(fitted, spec, tree, benchmark, benchmark, binding, reason)

    def assignments(part: TrainingSet) -> Array:
        return trees.assign(trees.learn(part, depth, usual, spec.guarantee)[0], usual)

    def out_of_fold(folds: list[tuple[Mask, TrainingSet]]) -> Array:
        each = parallel_map(lambda fold: fold[0] * assignments(fold[1]), folds, size)
        return np.sum(each, axis=0)

    policy = Assignment(trees.assign(tree, usual), by_split=list(map(out_of_fold, training.folds)))
    policy = _with_halves(policy, parallel_map(assignments, training.halves, size))
    return LearnedPolicy(fitted, spec, tree, policy, benchmark, binding, None)


def _with_halves(policy: Assignment, halves: list[Array]) -> Assignment:
    """Where half the sample is too little to fit, assume the worst: that a policy learned again
    would have nothing to do with this one."""
    values: PerUnit = policy.values
    first, second = halves or (values, np.random.default_rng(0).permutation(np.asarray(values)))
    return policy._replace(halves=(first, second))
