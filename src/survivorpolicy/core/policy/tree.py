"""A treatment rule as a small tree of yes-or-no conditions."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Mask, PerUnit


class Action(IntEnum):
    WITHHOLD = 0
    KEEP = 1
    TREAT = 2


class Condition(NamedTuple):
    """The covariate in `column` is at most `cut`, or, for a factor, is one of `codes`.

    `unseen` says whether a level that the fit never saw, whose code is -1, meets it.
    """

    column: int
    cut: float | None = None
    codes: tuple[int, ...] = ()
    unseen: bool = False

    def answers(self, values: Array) -> Mask:
        x = values[:, self.column]
        return np.isin(x, self.codes + (-1,) * self.unseen) if self.cut is None else x <= self.cut


class Split(NamedTuple):
    condition: Condition
    yes: "Tree"
    no: "Tree"


Tree = Split | Action
Path = tuple[tuple[Condition, bool], ...]


def leaves(tree: Tree, path: Path = ()) -> Iterator[tuple[Path, Action]]:
    if isinstance(tree, Action):
        yield path, tree
    else:
        yield from leaves(tree.yes, (*path, (tree.condition, True)))
        yield from leaves(tree.no, (*path, (tree.condition, False)))


def depth_of(tree: Tree) -> int:
    return max(len(path) for path, _ in leaves(tree))


def keeps_benchmark(tree: Tree) -> bool:
    """In any of its leaves."""
    return any(action is Action.KEEP for _, action in leaves(tree))


def reaching(path: Path, answers: Callable[[Condition], Mask], size: int) -> Mask:
    reached = np.ones(size, bool)
    for condition, answer in path:
        reached &= answers(condition) == answer
    return reached


def assign(
    tree: Tree, answers: Callable[[Condition], Mask], benchmark: PerUnit, size: int
) -> Array:
    treated, kept = np.zeros((2, size), bool)
    for path, action in leaves(tree):
        if action is Action.TREAT:
            treated |= reaching(path, answers, size)
        elif action is Action.KEEP:
            kept |= reaching(path, answers, size)
    return treated + kept * benchmark
