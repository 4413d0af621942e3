"""Learning a threshold policy or a tree on a study, with what is needed to judge it."""

from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.forms import Array, Mask, PerUnit
from survivorpolicy.core.parallel import side_by_side
from survivorpolicy.core.policy.threshold import Guarantee, Rule
from survivorpolicy.core.policy.tree import Action, Tree
from survivorpolicy.core.policy.tree_learning import Evidence
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.probabilities import on_sample

DEFAULT_CONFIDENCE = 0.95


class Goal(NamedTuple):
    """`depth` is None for a threshold on the priority scores."""

    benchmark: Any
    guarantee: Guarantee | None = None
    cost: float = 0.0
    depth: int | None = None


class Lesson(NamedTuple):
    """What was learned. `reason` says why, if that is the benchmark for want of anything else."""

    fitted: Fitted
    goal: Goal
    rule: Rule | Tree
    policy: Assignment
    benchmark: Assignment
    binding: bool
    reason: str | None


def guarantee_of(confidence: float | None, margin: float) -> Guarantee | None:
    """A margin belongs to a test, so it brings a confidence if none is given."""
    if confidence is None and margin == 0:
        return None
    return Guarantee(confidence or DEFAULT_CONFIDENCE, margin)


def learn(fitted: Fitted, goal: Goal) -> Lesson:
    return learn_against(fitted, goal, on_sample(goal.benchmark, fitted, "The benchmark"))


def learn_against(fitted: Fitted, goal: Goal, benchmark: Assignment) -> Lesson:
    if goal.depth is None:
        return _learn_threshold(fitted, goal, benchmark)
    with one_blas_thread():
        return _learn_tree(fitted, goal, goal.depth, benchmark)


def fixed_rule(fitted: Fitted, goal: Goal, action: Action) -> Lesson:
    """A uniform policy, which no data shaped, in the form of a tree."""
    benchmark = on_sample(goal.benchmark, fitted, "The benchmark")
    policy = benchmark if action is Action.KEEP else Assignment(float(action is Action.TREAT))
    return Lesson(fitted, goal._replace(depth=0), action, policy, benchmark, False, None)


def _learn_threshold(fitted: Fitted, goal: Goal, benchmark: Assignment) -> Lesson:
    rule, assignments, reason = fitted.problem(goal.cost).learn(benchmark.values, goal.guarantee)
    if rule is None:
        return Lesson(fitted, goal, Action.KEEP, benchmark, benchmark, True, reason)
    policy = Assignment(assignments)
    # Supplied predictions cannot be refitted, and may not come from this sample at all.
    if fitted.models and np.any(assignments != benchmark.values):
        by_halves = fitted.refits.half_priorities(goal.cost)
        policy = _with_halves(policy, [rule.assign(half, benchmark.values) for half in by_halves])
    return Lesson(fitted, goal, rule, policy, benchmark, rule.binding, None)


def _learn_tree(fitted: Fitted, goal: Goal, depth: int, benchmark: Assignment) -> Lesson:
    """The tree comes from all rows. It is judged by the trees that each fold's others give."""
    trees, evidence = fitted.refits.trees, fitted.refits.tree_evidence(goal.cost)
    size = fitted.sample.treated.size
    usual = np.broadcast_to(benchmark.values, size)
    tree, binding, reason = trees.learn(evidence.whole, depth, usual, goal.guarantee)
    if tree is Action.KEEP:
        return Lesson(fitted, goal, tree, benchmark, benchmark, binding, reason)

    def assignments(part: Evidence) -> Array:
        return trees.assign(trees.learn(part, depth, usual, goal.guarantee)[0], usual)

    def out_of_fold(folds: list[tuple[Mask, Evidence]]) -> Array:
        each = side_by_side(lambda fold: fold[0] * assignments(fold[1]), folds, size)
        return np.sum(each, axis=0)

    policy = Assignment(trees.assign(tree, usual), by_split=list(map(out_of_fold, evidence.folds)))
    policy = _with_halves(policy, side_by_side(assignments, evidence.halves, size))
    return Lesson(fitted, goal, tree, policy, benchmark, binding, None)


def _with_halves(policy: Assignment, halves: list[Array]) -> Assignment:
    """Where half the sample is too little to fit, assume the worst: that a policy learned again
    would have nothing to do with this one."""
    values: PerUnit = policy.values
    first, second = halves or (values, np.random.default_rng(0).permutation(np.asarray(values)))
    return policy._replace(halves=(first, second))
