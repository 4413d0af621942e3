"""From what was learned on a sample to what assigns new units."""

from typing import Any

import numpy as np

from survivorpolicy.core.policy.minimax import Solution, priority_scores
from survivorpolicy.core.policy.threshold import Rule
from survivorpolicy.core.policy.tree import Action, Split, Tree, keeps_benchmark, leaves
from survivorpolicy.study.policies.learning import Lesson
from survivorpolicy.study.policies.probabilities import OBSERVED, is_observed
from survivorpolicy.study.saving.assigner import Assigner
from survivorpolicy.study.saving.ranges import plausible_limits


def rule_for_new_units(lesson: Lesson) -> Rule | Tree:
    fitted, goal, rule = lesson.fitted, lesson.goal, lesson.rule
    if not isinstance(rule, Rule) or (averaged := fitted.averaged_if_tied) is None:
        return rule
    solution = Solution(rule, np.asarray(lesson.policy.values))
    keep_slack = lesson.binding and goal.guarantee is not None
    problem = fitted.problem(goal.cost)
    solved = problem.rule_for_new_units(solution, lesson.benchmark.values, averaged, keep_slack)
    return Action.KEEP if solved is None else solved


def assigner_for(lesson: Lesson, rule: Rule | Tree, benchmark: Any) -> Assigner:
    """It holds the covariates and models that this rule and benchmark need, and no others."""
    fitted, cost = lesson.fitted, lesson.goal.cost
    coding, values = fitted.units.coding, fitted.units.covariates.values
    predictor, clip, priorities = fitted.models.predictor if fitted.models else None, None, None
    if is_observed(benchmark):
        clip, known = fitted.options.clip, fitted.options.propensity
        benchmark = OBSERVED if known is None else known
    if np.ndim(benchmark):
        benchmark = None
    if not coding.features and (averaged := fitted.averaged_if_tied):
        scores, predictor = priority_scores(averaged.among(np.arange(1)), cost), None
        priorities = float(scores.lower[0]), float(scores.upper[0])
        benchmark = float(averaged.e[0]) if is_observed(benchmark) else benchmark

    columns = list(range(values.shape[1]))
    modelled = is_observed(benchmark) and predictor is not None
    if not isinstance(rule, Rule) and not (modelled and keeps_benchmark(rule)):
        asked = sorted({question.column for path, _ in leaves(rule) for question, _ in path})
        names = {coding.features[j].name for j in asked}
        columns = [j for j, feature in enumerate(coding.features) if feature.name in names]
        coding, places = coding.only(asked)
        rule, predictor = _renumbered(rule, dict(zip(asked, places, strict=True))), None
    limits = [
        plausible_limits(values[:, j]) if feature.kind == "number" else None
        for j, feature in zip(columns, coding.features, strict=True)
    ]
    return Assigner(rule, coding, limits, benchmark, clip, cost, predictor, priorities)


def _renumbered(tree: Tree, places: dict[int, int]) -> Tree:
    if isinstance(tree, Action):
        return tree
    question = tree.question._replace(column=places[tree.question.column])
    return Split(question, _renumbered(tree.yes, places), _renumbered(tree.no, places))
