"""What the sample says of a learned policy, as plain values that a file can hold."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array
from survivorpolicy.core.policy.minimax import TAU, fitted_lives
from survivorpolicy.core.policy.threshold import Threshold
from survivorpolicy.core.policy.tree import Tree, leaves, reaching
from survivorpolicy.notes import Caution
from survivorpolicy.study.display.terms import action_text
from survivorpolicy.study.effect import EffectEstimator
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import LearnedPolicy, PolicySpec
from survivorpolicy.study.policies.probabilities import is_observed, label
from survivorpolicy.study.policies.rule_text import ACTIONS, outline, path_text

SYNTHETIC = "This policy was learned from synthetic data."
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

    `leaves` and `outline` describe a tree, and are None for a threshold policy. `coin` says that
    the benchmark is a random allocation.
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
    direction: str = "saves"
    harmed: float = 0.0
    coin: bool = False


def summarise(learned: LearnedPolicy) -> PolicySummary:
    fitted, spec, rule, policy, binding, reason = learned
    problem, sampling, benchmark = learned.problem, fitted.sample.sampling, spec.usual
    regret = problem.regret(policy, benchmark)
    survival = problem.survival_difference(policy, benchmark)
    moves = np.broadcast_to(policy.values - benchmark.values, fitted.sample.treated.shape)
    down, up = np.count_nonzero(moves < 0), np.count_nonzero(moves > 0)
    lives = fitted_lives(fitted.nuisances, spec.assumption.direction)
    rows, diagram = (None, None) if spec.depth is None else describe_tree(learned)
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
        no_gain_share=sampling.mean((np.abs(lives) <= TAU) * 1.0),
        leaves=rows,
        outline=diagram,
        notes=(),
        direction=spec.assumption.direction,
        harmed=spec.assumption.harmed,
        coin=is_coin(fitted, spec),
    )
    return found._replace(notes=tuple(_notes(learned, found)))


def is_coin(fitted: Fitted, spec: PolicySpec) -> bool:
    if is_observed(spec.benchmark):
        return fitted.options.propensity is not None
    return np.ndim(spec.usual.values) == 0 and 0 < float(spec.usual.values) < 1


def describe_tree(learned: LearnedPolicy) -> tuple[list[dict[str, Any]], Any]:
    fitted, tree = learned.fitted, learned.rule
    assert not isinstance(tree, Threshold)
    values, features = fitted.units.covariates.values, fitted.units.coding.features
    zero_or_one = _zero_or_one(tree, values)
    effects, rows = EffectEstimator(fitted, learned.spec.assumption), []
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


def rule_line(learned: LearnedPolicy) -> str:
    """A tree in one line."""
    fitted, tree, coin = learned.fitted, learned.rule, is_coin(learned.fitted, learned.spec)
    assert not isinstance(tree, Threshold)
    features, binary = (
        fitted.units.coding.features,
        _zero_or_one(tree, fitted.units.covariates.values),
    )
    does = {action: action_text(name, fitted.arm_names, coin) for action, name in ACTIONS.items()}
    return "; ".join(f"if {path_text(p, features, binary)}, {does[a]}" for p, a in leaves(tree))


def _zero_or_one(tree: Tree, values: Array) -> list[int]:
    asked = {condition.column for path, _ in leaves(tree) for condition, _ in path}
    return [j for j in asked if np.isin(values[:, j], (0, 1)).all()]


def _notes(learned: LearnedPolicy, found: PolicySummary) -> Iterator[str]:
    if learned.fitted.synthetic:
        yield SYNTHETIC
    if found.reason:
        yield Caution(f"The benchmark was returned, because {found.reason}.")
    if learned.fitted.rejects(learned.spec.assumption):
        yield "The regret assumes monotonicity, which these data contradict."
    if np.isnan(found.regret_se):
        yield Caution(
            "A rule learned from supplied `nuisances` has no intervals, and its regret flatters "
            "it: the predictions that chose it were made from the outcomes that would judge it. "
            "Evaluate it on new units, or let `fit` make the predictions."
        )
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
