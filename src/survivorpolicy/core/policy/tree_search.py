"""Exact search over all trees of depth at most 2, for gain and for lives saved."""

from collections.abc import Sequence
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.core.policy.tree import Action, Condition, Split, Tree

_ACTIONS = (Action.KEEP, Action.TREAT, Action.WITHHOLD)
_PAIRS = tuple(permutations(range(3), 2))
_BLOCK_ROWS = 4096


class Rewards(NamedTuple):
    """What each unit adds if it is treated, and if treatment is withheld. Keeping adds 0."""

    treat: Array
    withhold: Array


class Search:
    """Every tree whose leaves each hold at least `least` of each of the `sizes`.

    A tree is a first condition and an option for each of its sides. An option is a leaf, or a
    second condition with two different leaves. All their sums follow from the sums over the units
    that meet both of two conditions.
    """

    def __init__(
        self,
        conditions: Sequence[Condition],
        answers: Mask,
        gains: Rewards,
        lives: Rewards,
        sizes: Sequence[tuple[Array, float]],
        depth: int,
    ) -> None:
        self._conditions = conditions if depth else []
        # The last row is a condition that everyone meets.
        everyone = np.ones((1, gains.treat.size), bool)
        self._answers = np.vstack([answers, everyone]) if depth else everyone
        self._depth, self._lives_by_unit = depth, lives
        # A split must earn more than rounding error, so that ties go to the simpler tree.
        self._toll = 1e-10 * float(np.abs(gains).sum()) + 1e-300
        self._uniform_gains = np.array([0.0, gains.treat.sum(), gains.withhold.sum()])
        allowed = np.all([self._large_enough(*size) for size in sizes], axis=0)
        self._gains = np.where(allowed, self._option_sums(gains), -np.inf)
        self._gains[:, 3:] -= self._toll

    def best(self) -> tuple[Tree, float]:
        """The tree of greatest gain, and that gain."""
        uniform = int(self._uniform_gains.argmax())
        if count := len(self._conditions):
            options, gains = self._gains.argmax(axis=1), self._gains.max(axis=1)
            totals = gains[:count] + gains[count:] - self._toll
            if totals[root := int(totals.argmax())] > self._uniform_gains[uniform]:
                return self._tree(root, options[root], options[count + root]), float(totals[root])
        return _ACTIONS[uniform], float(self._uniform_gains[uniform])

    @cached_property
    def frontier(self) -> list[tuple[Tree, float]]:
        """The trees that no other beats in both gain and lives, from the most gain to the most
        lives. So for any number of lives that must be saved, the best tree is among them."""
        count, lives = len(self._conditions), self._option_sums(self._lives_by_unit)
        uniform_lives = [0.0, *(by_unit.sum() for by_unit in self._lives_by_unit)]
        # Rows of gain, lives, first condition, and the option on each side of it.
        found = [np.array([self._uniform_gains, uniform_lives, [-1] * 3, range(3), range(3)])]
        for root in range(count):
            yes, no = (self._undominated_options(side, lives) for side in (root, count + root))
            yes, no = np.repeat(yes, no.size), np.tile(no, yes.size)
            gains = self._gains[root, yes] + self._gains[count + root, no] - self._toll
            saved = lives[root, yes] + lives[count + root, no]
            found.append(np.array([gains, saved, np.full(yes.size, root), yes, no]))
            if len(found) > 16 or root == count - 1:
                merged = np.hstack(found)
                found = [merged[:, _undominated(merged[0], merged[1])]]
        gains, saved, *choices = found[0]
        trees = np.array(choices, np.int64).T
        return [(self._tree(*trees[k]), float(gains[k])) for k in _undominated(gains, saved)]

    def _undominated_options(self, side: int, lives: Array) -> Index:
        gains = self._gains[side]
        contenders = np.flatnonzero(
            (lives[side] >= lives[side, gains.argmax()]) & (gains > -np.inf)
        )
        return contenders[_undominated(gains[contenders], lives[side, contenders])]

    def _cells(self, values: Array) -> tuple[Array, Array, Array]:
        """By side of each first condition: its sum, and its two parts by each second condition."""
        answers = self._answers
        both = np.zeros((len(answers), len(answers) if self._depth == 2 else 1))
        for start in range(0, values.size, _BLOCK_ROWS):
            block = answers[:, start : start + _BLOCK_ROWS].astype(float)
            both += block @ (block[-both.shape[1] :] * values[start : start + _BLOCK_ROWS]).T
        sides = np.vstack([both[:-1], both[-1] - both[:-1]])
        return sides[:, -1:], sides[:, :-1], sides[:, -1:] - sides[:, :-1]

    def _option_sums(self, rewards: Rewards) -> Array:
        treat, withhold = map(self._cells, rewards)
        whole, yes, no = ([np.zeros_like(t), t, w] for t, w in zip(treat, withhold, strict=True))
        return np.hstack([*whole, *(yes[first] + no[second] for first, second in _PAIRS)])

    def _large_enough(self, sizes: Array, least: float) -> Mask:
        whole, yes, no = (cell >= least * (1 - 1e-9) for cell in self._cells(sizes))
        return np.hstack([whole] * 3 + [yes & no] * len(_PAIRS))

    def _tree(self, root: int, yes: int, no: int) -> Tree:
        if root < 0:
            return _ACTIONS[yes]
        return Split(self._conditions[root], self._option(yes), self._option(no))

    def _option(self, option: int) -> Tree:
        if option < 3:
            return _ACTIONS[option]
        pair, second = divmod(int(option) - 3, len(self._conditions))
        return Split(self._conditions[second], *(_ACTIONS[k] for k in _PAIRS[pair]))


def _undominated(gains: Array, lives: Array) -> Index:
    """In order of falling gain, those that save more lives than every one before them."""
    order = np.argsort(-gains, kind="stable")
    most = np.maximum.accumulate(lives[order])
    return order[np.diff(most, prepend=-np.inf) > 1e-12 * np.abs(most)]
