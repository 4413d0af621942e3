"""A tree in the user's own names, units and levels."""

from collections.abc import Sequence
from typing import Any

from survivorpolicy.core.policy.tree import Action, Condition, Path, Tree
from survivorpolicy.inputs.covariates.coders import Feature

ACTIONS = {Action.TREAT: "treat", Action.WITHHOLD: "withhold", Action.KEEP: "benchmark"}
EVERYONE = "everyone"
_MOST_LEVELS_LISTED = 4


def path_text(path: Path, features: Sequence[Feature], zero_or_one: Sequence[int] = ()) -> str:
    texts = [condition_text(condition, answer, features, zero_or_one) for condition, answer in path]
    if len(path) == 2 and path[0][0].column == path[1][0].column and path[0][1] == path[1][1]:
        (first, _), (second, answer) = path
        # The first condition adds nothing where the second lies within it.
        if second.cut is not None or (answer and set(second.codes) <= set(first.codes)):
            del texts[0]
    return " and ".join(texts) or EVERYONE


def condition_text(
    condition: Condition, answer: bool, features: Sequence[Feature], zero_or_one: Sequence[int] = ()
) -> str:
    """`zero_or_one` lists the columns that hold nothing else."""
    feature, cut = features[condition.column], condition.cut
    name, labels = feature.name, feature.labels
    if cut is None:
        asked = [labels[code] for code in condition.codes]
        others = [label for label in labels if label not in asked]
        if answer or len(others) <= _MOST_LEVELS_LISTED:
            return f"{name} is {' or '.join(asked if answer else others)}"
        return f"{name} is not {' or '.join(asked)}"
    if feature.kind == "gap":
        return f"{name} is {'recorded' if answer else 'missing'}"
    text = f"{name} {'<=' if answer else '>'} {cut:.12g}"
    if labels or condition.column in zero_or_one:
        text = f"{name} is {(labels or '01')[not answer]}"
    has_gaps = any(other.kind == "gap" and other.name == name for other in features)
    if has_gaps and feature.fill is not None and (feature.fill <= cut) == answer:
        text += " (or missing)"
    return text


def outline(tree: Tree, features: Sequence[Feature], zero_or_one: Sequence[int]) -> Any:
    """For a diagram: a leaf's number from 0, or a list of (condition, outline) for each branch."""
    numbers = iter(range(4))

    def walk(node: Tree) -> Any:
        if isinstance(node, Action):
            return next(numbers)
        return [
            [condition_text(node.condition, answer, features, zero_or_one), walk(branch)]
            for answer, branch in ((True, node.yes), (False, node.no))
        ]

    return walk(tree)
