"""Each listed policy evaluated, and as the benchmark of a threshold policy."""

from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.notes import as_list
from survivorpolicy.report.settings import ReportSettings
from survivorpolicy.study.evaluation import Evaluation, evaluate
from survivorpolicy.study.policies.learning import LearnedPolicy, learn
from survivorpolicy.study.policies.probabilities import label, on_sample
from survivorpolicy.study.policies.summary import PolicySummary, summarise


class Benchmarks(NamedTuple):
    evaluations: list[Evaluation]
    policies: list[tuple[str, PolicySummary]]


def against_each(
    chosen: LearnedPolicy, summary: PolicySummary, asked: ReportSettings, notes: list[str]
) -> Benchmarks:
    """`chosen` is the policy against the main benchmark, which `summary` describes."""
    fitted, spec, named = chosen.fitted, chosen.spec, _named_policies(asked)
    strata = fitted.strata(stated := asked.assumption)
    given = {
        name: spec.usual
        if policy is spec.benchmark
        else on_sample(policy, fitted, f"The policy {name}", notes)
        for name, policy in named.items()
    }
    if fitted.models:
        # Fitted here, since another library's learner may not bear being fitted from two threads.
        fitted.refits.half_priorities(spec.cost, spec.assumption)
    bar = tqdm(total=len(named), desc="Learning", unit="policy", delay=2, mininterval=1)

    def value(name: str, policy: Assignment) -> Evaluation:
        return evaluate(
            fitted, strata, name, policy, None, stated, spec.cost, confounding=asked.confounding
        )

    def against(name: str) -> tuple[Evaluation, list[tuple[str, PolicySummary]]]:
        found = []
        for guarantee in dict.fromkeys([None, spec.guarantee]):
            if named[name] is spec.benchmark and guarantee == spec.guarantee:
                found.append((name, summary))
                continue
            other = spec._replace(benchmark=named[name], usual=given[name], guarantee=guarantee)
            found.append((name, summarise(learn(fitted, other))))
        bar.update()
        return value(name, given[name]), found

    with bar:
        each = parallel_map(against, named, len(fitted.units.frame))
    own = value("learned", chosen.policy)
    return Benchmarks([*(found for found, _ in each), own], [p for _, ps in each for p in ps])


def _named_policies(asked: ReportSettings) -> dict[str, Any]:
    """The policies and the main benchmark, each once and under a name of its own."""
    named: dict[str, Any] = {}
    for policy in [asked.benchmark, *as_list(asked.policies)]:
        name = label(policy)
        same = named.get(name) is policy or (np.isscalar(policy) and np.isscalar(named.get(name)))
        if same:
            del named[name]
        elif name in named or name == "learned":
            name = f"{name} ({len(named) + 1})"
        named[name] = policy
    return named
