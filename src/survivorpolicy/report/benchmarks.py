"""Each listed policy evaluated, and as the benchmark of a threshold policy."""

from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from survivorpolicy.core.parallel import side_by_side
from survivorpolicy.notes import as_list
from survivorpolicy.report.settings import Questions
from survivorpolicy.study.evaluation import Evaluation, evaluate
from survivorpolicy.study.policies.learning import Lesson, learn_against
from survivorpolicy.study.policies.probabilities import label, on_sample
from survivorpolicy.study.policies.summary import Facts, facts_of


class Benchmarks(NamedTuple):
    evaluations: list[Evaluation]
    policies: list[tuple[str, Facts]]


def against_each(chosen: Lesson, facts: Facts, questions: Questions) -> Benchmarks:
    """`chosen` is the policy against the main benchmark, which `facts` describes."""
    fitted, goal, named = chosen.fitted, chosen.goal, _named_policies(questions)
    strata, harmed = fitted.strata(questions.harmed), questions.harmed
    given = {
        name: on_sample(policy, fitted, f"The policy {name}") for name, policy in named.items()
    }
    if fitted.models:
        # Fitted here, since another library's learner may not bear being fitted from two threads.
        fitted.refits.half_priorities(goal.cost)
    bar = tqdm(total=len(named), desc="Learning", unit="policy", delay=2, mininterval=1)

    def against(name: str) -> tuple[Evaluation, list[tuple[str, Facts]]]:
        found = []
        for guarantee in dict.fromkeys([None, goal.guarantee]):
            if named[name] is goal.benchmark and guarantee == goal.guarantee:
                found.append((name, facts))
                continue
            other = goal._replace(benchmark=named[name], guarantee=guarantee)
            found.append((name, facts_of(learn_against(fitted, other, given[name]))))
        bar.update()
        return evaluate(fitted, strata, name, given[name], None, harmed, goal.cost), found

    with bar:
        each = side_by_side(against, named, len(fitted.units.frame))
    learned = evaluate(fitted, strata, "learned", chosen.policy, None, harmed, goal.cost)
    return Benchmarks([*(value for value, _ in each), learned], [p for _, ps in each for p in ps])


def _named_policies(questions: Questions) -> dict[str, Any]:
    """The policies and the main benchmark, each once and under a name of its own."""
    named: dict[str, Any] = {}
    for policy in [questions.benchmark, *as_list(questions.policies)]:
        name = label(policy)
        same = named.get(name) is policy or (np.isscalar(policy) and np.isscalar(named.get(name)))
        if same:
            del named[name]
        elif name in named or name == "learned":
            name = f"{name} ({len(named) + 1})"
        named[name] = policy
    return named
