"""Exact search over all trees of depth at most 2, for gain and for lives saved.

Each unit has a reward for each action: treat, withhold, or keep to the benchmark, which is 0. A
tree's gain is the sum of its units' rewards, and so are its lives, with other rewards. With m
conditions there are of the order of m ** 3 trees, but they need not be tried one by one:

1. A tree is a first condition, its root, and an *option* on each of its two *sides*. An option is
   a leaf, or a second condition with two different leaves.
2. Every leaf's sum follows from the sums over the units that meet both of two conditions. One
   matrix product gives them all, and so a table of sides by options.
3. Given the root, the two sides are independent. So the best tree takes each side's best option.
4. A tree is on the frontier if no other has both more gain and more lives. Each of its options
   must then be on the frontier of its own side, so only pairs of those are tried.

The table has 2m rows: each condition's yes side, and then each one's no side. Its columns are the
3 leaves, and then at depth 2, for each of the 6 pairs of leaves, the m second conditions.

docs/advice.md#rules says how the search is used. The tests compare it with brute force.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.policy.tree import Action, Condition, Split, Tree

# A tie goes to the earliest.
_LEAVES = (Action.KEEP, Action.TREAT, Action.WITHHOLD)
# The leaves for a second condition's yes and no.
_PAIRS = tuple(permutations(_LEAVES, 2))
_NO_ROOT = -1
_BLOCK_ROWS = 4096
# Candidates are pruned after this many roots, which bounds the memory.
_ROOTS_AT_ONCE = 16


class Rewards(NamedTuple):
    """What each unit adds if it is treated, and if treatment is withheld. Keeping adds 0."""

    treat: Array
    withhold: Array

    def of_each_leaf(self) -> Array:
        """Return the total if every unit has one action, for each of the three."""
        return np.array([0.0, self.treat.sum(), self.withhold.sum()])


class Found(NamedTuple):
    tree: Tree
    gain: float


class _Cells(NamedTuple):
    """Sums over each side: in `whole`, and over its `yes` and `no` to each second condition."""

    whole: Array
    yes: Array
    no: Array


class _Candidates(NamedTuple):
    """Trees, an entry each: the number of the root, and the option on each side of it.

    A tree with no root is the leaf `yes`.
    """

    gain: Array
    lives: Array
    root: Index
    yes: Index
    no: Index


class Search:
    """The trees on these conditions, of at most this depth, whose leaves are all large enough."""

    def __init__(
        self,
        conditions: Sequence[Condition],
        answers: Mask,
        gains: Rewards,
        lives: Rewards,
        sizes: Sequence[tuple[Array, float]],
        depth: int,
    ) -> None:
        """Fill the table of gains.

        Args:
            answers: Conditions by units: whether the unit meets it.
            sizes: Pairs of a size for each unit, and the least total of it that a leaf may have.
        """
        self._depth = depth
        self._lives_by_unit = lives
        # The last row of answers is a condition that everyone meets.
        everyone = np.ones((1, gains.treat.size), bool)
        self._conditions = conditions if depth else []
        self._answers = np.vstack([answers, everyone]) if depth else everyone
        # A split must earn more than rounding error, so that ties go to the simpler tree.
        self._toll = 1e-10 * float(np.abs(gains).sum()) + 1e-300
        self._gains_without_root = gains.of_each_leaf()
        allowed = np.all([self._large_enough(size, least) for size, least in sizes], axis=0)
        self._gains = np.where(allowed, self._table(gains), -np.inf)
        self._gains[:, len(_LEAVES) :] -= self._toll

    def best(self) -> Found:
        """Return the tree of greatest gain, and that gain."""
        leaf = int(self._gains_without_root.argmax())
        without_root = Found(_LEAVES[leaf], float(self._gains_without_root[leaf]))
        if not self._conditions:
            return without_root
        yes_sides, no_sides = np.split(self._gains, 2)
        by_root = yes_sides.max(axis=1) + no_sides.max(axis=1) - self._toll
        root = int(by_root.argmax())
        if by_root[root] > without_root.gain:
            tree = self._tree(root, yes_sides[root].argmax(), no_sides[root].argmax())
            return Found(tree, float(by_root[root]))
        return without_root

    @cached_property
    def frontier(self) -> list[Found]:
        """The trees that no other beats in both gain and lives, from the most gain to the least.

        So for any number of lives that must be saved, the best tree is among them.
        """
        lives = self._table(self._lives_by_unit)
        batches = [self._without_root()]
        for root in range(len(self._conditions)):
            batches.append(self._with_root(root, lives))
            if len(batches) > _ROOTS_AT_ONCE:
                batches = [_pruned(batches)]
        kept = _pruned(batches)
        return [
            Found(self._tree(root, yes, no), float(gain))
            for gain, root, yes, no in zip(kept.gain, kept.root, kept.yes, kept.no, strict=True)
        ]

    def _without_root(self) -> _Candidates:
        """Return the three trees that give every unit one action."""
        leaf = np.arange(len(_LEAVES))
        return _Candidates(
            gain=self._gains_without_root,
            lives=self._lives_by_unit.of_each_leaf(),
            root=np.full(leaf.size, _NO_ROOT),
            yes=leaf,
            no=leaf,
        )

    def _with_root(self, root: int, lives: Array) -> _Candidates:
        """Return the trees that pair an option on the frontier of each of the root's sides."""
        yes_side = root
        no_side = len(self._conditions) + root
        yes_options = _options_on_frontier(self._gains[yes_side], lives[yes_side])
        no_options = _options_on_frontier(self._gains[no_side], lives[no_side])
        yes = np.repeat(yes_options, no_options.size)
        no = np.tile(no_options, yes_options.size)
        return _Candidates(
            gain=self._gains[yes_side, yes] + self._gains[no_side, no] - self._toll,
            lives=lives[yes_side, yes] + lives[no_side, no],
            root=np.full(yes.size, root),
            yes=yes,
            no=no,
        )

    def _cells(self, values: Array) -> _Cells:
        """Return the sums of the units' `values` over every leaf that a tree could have."""
        answers = self._answers
        # Below depth 2, the only second condition is the one that everyone meets.
        seconds = len(answers) if self._depth == 2 else 1
        # Entry (i, j) is the sum over the units that meet both condition i and second condition j.
        both = np.zeros((len(answers), seconds))
        only_counts = np.all(values == 1)
        for start in range(0, values.size, _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            if only_counts:
                # Four-byte floats count a block exactly, in a quarter of the time.
                block = answers[:, rows].astype(np.float32)
                both += block @ block[-seconds:].T
            else:
                block = answers[:, rows].astype(float)
                both += block @ (block[-seconds:] * values[rows]).T
        yes_sides = both[:-1]
        everyone = both[-1]
        sides = np.vstack([yes_sides, everyone - yes_sides])
        whole = sides[:, -1:]
        yes = sides[:, :-1]
        return _Cells(whole, yes, no=whole - yes)

    def _table(self, rewards: Rewards) -> Array:
        """Return the sum of the rewards, by side and option."""
        treat = self._cells(rewards.treat)
        cells = {
            Action.KEEP: _Cells(*(np.zeros_like(sums) for sums in treat)),
            Action.TREAT: treat,
            Action.WITHHOLD: self._cells(rewards.withhold),
        }
        leaves = [cells[action].whole for action in _LEAVES]
        splits = [cells[if_yes].yes + cells[if_no].no for if_yes, if_no in _PAIRS]
        return np.hstack(leaves + splits)

    def _large_enough(self, sizes: Array, least: float) -> Mask:
        """Return, by side and option, whether each of its leaves has that much of the `sizes`."""
        cells = self._cells(sizes)
        enough = least * (1 - 1e-9)
        as_leaf = cells.whole >= enough
        as_split = (cells.yes >= enough) & (cells.no >= enough)
        return np.hstack([np.tile(as_leaf, len(_LEAVES)), np.tile(as_split, len(_PAIRS))])

    def _tree(self, root: int, yes: int, no: int) -> Tree:
        if root == _NO_ROOT:
            return _LEAVES[yes]
        return Split(self._conditions[root], self._option(yes), self._option(no))

    def _option(self, column: int) -> Tree:
        """Return the leaf or the split that a column of the table stands for."""
        if column < len(_LEAVES):
            return _LEAVES[column]
        pair, second = divmod(int(column) - len(_LEAVES), len(self._conditions))
        if_yes, if_no = _PAIRS[pair]
        return Split(self._conditions[second], if_yes, if_no)


def _options_on_frontier(gains: Array, lives: Array) -> Index:
    """Return the allowed options of one side that no other beats in both gain and lives."""
    # Most are beaten by the option of greatest gain, and need not be sorted.
    contenders = np.flatnonzero((lives >= lives[gains.argmax()]) & (gains > -np.inf))
    return contenders[_undominated(gains[contenders], lives[contenders])]


def _pruned(batches: Sequence[_Candidates]) -> _Candidates:
    """Return the trees on the frontier of all these batches, in order of falling gain."""
    merged = _Candidates(*(np.concatenate(field) for field in zip(*batches, strict=True)))
    kept = _undominated(merged.gain, merged.lives)
    return _Candidates(
        gain=merged.gain[kept],
        lives=merged.lives[kept],
        root=merged.root[kept],
        yes=merged.yes[kept],
        no=merged.no[kept],
    )


def _undominated(gains: Array, lives: Array) -> Index:
    """Return, in order of falling gain, those that save more lives than every one before them."""
    order = np.argsort(-gains, kind="stable")
    most_so_far = np.maximum.accumulate(lives[order])
    rise = np.diff(most_so_far, prepend=-np.inf)
    return order[rise > 1e-12 * np.abs(most_so_far)]
