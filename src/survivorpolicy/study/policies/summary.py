"""What the sample says of a learned policy, as plain values that a file can hold."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.policy.minimax import TAU
from survivorpolicy.core.policy.threshold import Threshold
from survivorpolicy.core.policy.tree import leaves, reaching
from survivorpolicy.notes import Caution
from survivorpolicy.study.effect import EffectEstimator
from survivorpolicy.study.policies.learning import LearnedPolicy
from survivorpolicy.study.policies.probabilities import label
from survivorpolicy.study.policies.rule_text import ACTIONS, outline, path_text

LEAF_COLUMNS: tuple[str, ...] = (
    "condition",
    "action",
    "units",
    "share",
    "lower",
    "upper",
    "interval_lower",
)
LEAF_COLUMNS += ("interval_upper", "survival", "survival_lower", "survival_upper")


class PolicySummary(NamedTuple):
    """`changes` counts the units moved toward control, left unchanged and moved toward treatment.

    `leaves` and `outline` describe a tree, and are None for a threshold policy.
    """

    benchmark_name: str
    arms: tuple[str, str]
    confidence: float | None
    margin: float
    cost: float
    depth: int | None
    threshold: float
    binding: bool
    reason: str | None
    changes: tuple[int, ...]
    treated_share: float
    regret: float
    regret_se: float
    regret_interval: tuple[float, float]
    plugin_regret: float
    survival_difference: float
    survival_difference_se: float
    survival_difference_interval: tuple[float, float]
    no_gain_share: float
    leaves: list[dict[str, Any]] | None
    outline: Any
    notes: tuple[str, ...]


def summarise(learned: LearnedPolicy) -> PolicySummary:
    fitted, spec, rule, policy, benchmark, binding, reason = learned
    problem, sampling = fitted.problem(spec.cost), fitted.sample.sampling
    regret = problem.regret(policy, benchmark)
    survival = problem.survival_difference(policy, benchmark)
    moves = np.broadcast_to(policy.values - benchmark.values, fitted.sample.treated.shape)
    down, up = np.count_nonzero(moves < 0), np.count_nonzero(moves > 0)
    rows, diagram = (None, None) if spec.depth is None else _describe_tree(learned)
    found = PolicySummary(
        benchmark_name=label(spec.benchmark),
        arms=fitted.arm_names,
        confidence=spec.guarantee.confidence if spec.guarantee else None,
        margin=spec.guarantee.margin if spec.guarantee else 0.0,
        cost=spec.cost,
        depth=spec.depth,
        threshold=rule.threshold if isinstance(rule, Threshold) else 0.0,
        binding=bool(binding),
        reason=reason,
        changes=(int(down), int(moves.size - down - up), int(up)),
        treated_share=sampling.mean(policy.values),
        regret=regret.value,
        regret_se=regret.se,
        regret_interval=regret.interval(),
        plugin_regret=problem.plugin_regret(policy.values, benchmark.values),
        survival_difference=survival.value,
        survival_difference_se=survival.se,
        survival_difference_interval=survival.interval(),
        no_gain_share=sampling.mean((fitted.nuisances.p1 - fitted.nuisances.p0 <= TAU) * 1.0),
        leaves=rows,
        outline=diagram,
        notes=(),
    )
    return found._replace(notes=tuple(_notes(learned, found)))


def _describe_tree(learned: LearnedPolicy) -> tuple[list[dict[str, Any]], Any]:
    fitted, tree = learned.fitted, learned.rule
    assert not isinstance(tree, Threshold)
    values, features = fitted.units.covariates.values, fitted.units.coding.features
    asked = {condition.column for path, _ in leaves(tree) for condition, _ in path}
    zero_or_one = [j for j in asked if np.isin(values[:, j], (0, 1)).all()]
    effects, rows = EffectEstimator(fitted, 0.0, 0.95, "saves"), []
    for path, action in leaves(tree):
        members = reaching(path, lambda condition: condition.answers(values), len(values))
        effect = effects.within(np.flatnonzero(members))
        numbers = {
            "share": fitted.sample.sampling.mean(members * 1.0),
            "lower": effect.lower,
            "upper": effect.upper,
            "interval_lower": effect.interval[0],
            "interval_upper": effect.interval[1],
            "survival": effect.survival,
            "survival_lower": effect.survival_interval[0],
            "survival_upper": effect.survival_interval[1],
        }
        rows.append(
            {
                "condition": path_text(path, features, zero_or_one),
                "action": ACTIONS[action],
                "units": int(members.sum()),
                **{name: None if np.isnan(value) else value for name, value in numbers.items()},
            }
        )
    return rows, outline(tree, features, zero_or_one)


def _notes(learned: LearnedPolicy, found: PolicySummary) -> Iterator[str]:
    if found.reason:
        yield Caution(f"The benchmark was returned, because {found.reason}.")
    if learned.fitted.monotonicity.rejected:
        yield "The regret assumes monotonicity, which these data contradict."
    shortfall = f"{-1000 * found.survival_difference:.3g} lives per thousand below the benchmark's"
    if found.depth is None and found.survival_difference < -found.margin - 1e-9:
        yield (
            f"The policy's estimated survival is {shortfall}. A shortfall that could be chance is "
            "accepted unless `confidence` is given."
        )
    elif found.survival_difference_interval[1] < -found.margin - 1e-9:
        yield Caution(
            f"Judged on units that it was not learned from, the rule's survival is {shortfall}, "
            "which is more than chance explains."
        )
    scale = learned.fitted.sample.scale
    if found.depth is None and found.plugin_regret > 1e-9 * (scale.best - scale.worst):
        yield Caution(
            "Meeting the survival constraint made even the plug-in regret positive, so the "
            "benchmark itself is the better choice."
        )
