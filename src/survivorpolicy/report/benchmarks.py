"""Each listed policy evaluated, and as the benchmark of a score-based policy."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from tqdm import tqdm

from survivorpolicy.core.bounds.estimands import PolicyValues
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.notes import as_list
from survivorpolicy.report.scope import Scope
from survivorpolicy.study.display.estimates import Bounds
from survivorpolicy.study.display.terms import PolicyName
from survivorpolicy.study.evaluation import Evaluation, Evaluator
from survivorpolicy.study.policies.learning import LearnedPolicy, PolicySpec, learn
from survivorpolicy.study.policies.levels import Comparison, Levels
from survivorpolicy.study.policies.probabilities import LEARNED, name_of, on_sample
from survivorpolicy.study.policies.summary import PolicySummary, summarise
from survivorpolicy.study.question import Question


@dataclass(frozen=True)
class Evaluated:
    """One policy's evaluation. `name` is None for the score-based policy itself."""

    name: PolicyName | None
    evaluation: Evaluation
    levels: Levels


@dataclass(frozen=True)
class Against:
    """A score-based policy, learned against one benchmark, and its `difference` from that."""

    benchmark: PolicyName
    summary: PolicySummary
    difference: Comparison


@dataclass(frozen=True)
class Benchmarks:
    """`evaluated_under` is the question of the evaluations, the last of which is the score-based
    policy's. With a guarantee, each benchmark has a policy without it and one with it."""

    evaluated_under: Question
    evaluations: tuple[Evaluated, ...]
    policies: tuple[Against, ...]


def against_each(
    main: LearnedPolicy, summary: PolicySummary, question: Question, scope: Scope, notes: list[str]
) -> Benchmarks:
    """`main` is the score-based policy against the main benchmark, and `summary` describes it."""
    fitted = main.fitted
    evaluated_under = replace(question, assume=None)
    evaluator = Evaluator(fitted, evaluated_under)
    specs = {}
    for name, policy in _named_policies(scope).items():
        specs[name] = main.spec
        if policy is not main.spec.benchmark:
            usual = on_sample(policy, fitted, f"The policy {name.label}", notes)
            specs[name] = PolicySpec(main.spec.question, policy, usual)
    if fitted.models:
        # Fitted here, since another library's learner may not bear being fitted from two threads.
        fitted.refits.half_priorities(main.spec.cost, main.spec.assumption)

    def evaluated(name: PolicyName | None, policy: PolicyValues) -> Evaluated:
        found = evaluator.evaluate(name.label if name else LEARNED, policy)
        survival = Bounds(*found.survival_bounds, *found.survival_interval)
        outcome = Bounds(found.lower, found.upper, *found.interval)
        return Evaluated(name, found, Levels.of(fitted, found.cost, survival, outcome))

    size = len(fitted.units.frame)
    evaluations = parallel_map(lambda name: evaluated(name, specs[name].usual), specs, size)
    levels = {each.name: each.levels for each in evaluations}
    bar = tqdm(total=len(specs), desc="Learning", unit="policy", delay=2, mininterval=1)

    def learned_against(name: PolicyName) -> list[Against]:
        spec = specs[name]
        summaries = []
        if spec.guarantee:
            summaries.append(summarise(learn(fitted, spec.asking(confidence=None, margin=0.0))))
        summaries.append(summary if spec is main.spec else summarise(learn(fitted, spec)))
        bar.update()
        return [
            Against(name, each, Comparison.of(each, fitted.sign, levels[name]))
            for each in summaries
        ]

    with bar:
        policies = [each for found in parallel_map(learned_against, specs, size) for each in found]
    evaluations.append(evaluated(None, main.policy))
    return Benchmarks(evaluated_under, tuple(evaluations), tuple(policies))


def _named_policies(scope: Scope) -> dict[PolicyName, Any]:
    """The main benchmark and the listed policies, each once and under a label of its own.

    One that is given twice takes the later place.
    """
    named: dict[PolicyName, Any] = {}
    for policy in [scope.benchmark, *as_list(scope.policies)]:
        name = name_of(policy)
        if name in named and _same(named[name], policy):
            del named[name]
        elif name.label == LEARNED or any(name.label == other.label for other in named):
            name = _numbered(name, len(named) + 1)
        named[name] = policy
    return named


def _same(first: Any, second: Any) -> bool:
    """Whether two policies of one name are one. Numbers and columns are known by their names."""
    return first is second or (np.isscalar(first) and np.isscalar(second))


def _numbered(name: PolicyName, number: int) -> PolicyName:
    return PolicyName(f"{name.label} ({number})", "named")
