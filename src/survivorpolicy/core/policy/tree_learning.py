"""The best tree under the survival constraint."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.estimate import Sampling, quantile
from survivorpolicy.core.forms import Array, Index, Mask, PerUnit
from survivorpolicy.core.learners.design import Covariates
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.policy.minimax import fitted_lives, fitted_stratum, with_confidence
from survivorpolicy.core.policy.threshold import Guarantee, rounding
from survivorpolicy.core.policy.tree import Action, Condition, Split, Tree, assign, leaves
from survivorpolicy.core.policy.tree_search import Rewards, Search
from survivorpolicy.core.policy.tree_splits import candidate_conditions

SMALLEST_LEAF = 20
SMALLEST_LEAF_SHARE = 0.05
# Fitted gains are smooth, so this many units rank trees as all would. All enter the constraint.
_SEARCHED_UNITS = 40_000
# The constraint is checked for as many trees as this many units' worth of work allows.
_CHECKED_UNITS, _FEWEST_CHECKED = 10_000_000, 25


class TrainingSet(NamedTuple):
    """What one training set knows: fitted gains that rank trees, and scores that test them."""

    rows: Index
    survival_scores: Array
    sampling: Sampling
    searched: Index
    least_gain: Array
    most_gain: Array
    lives: Array


class TreeLearner:
    def __init__(self, covariates: Covariates, sampling: Sampling) -> None:
        self._values, self._sampling = covariates.values, sampling
        self._answers: dict[Condition, Mask] = {}
        size = len(self._values)
        self._searched = np.ones(size, bool)
        if size > _SEARCHED_UNITS:
            # The same units for every seed, so that the rule does not depend on the split.
            self._searched = np.random.default_rng(0).permutation(size) < _SEARCHED_UNITS
        searched = Covariates(self._values[self._searched], covariates.levels)
        weights = None if sampling.weights is None else sampling.weights[self._searched]
        asked = {q: q.answers(searched.values) for q in candidate_conditions(searched, weights)}
        fewest = SMALLEST_LEAF if weights is not None else _least_rows(len(searched.values)) / 2
        self._conditions = [q for q, yes in asked.items() if min(yes.sum(), (~yes).sum()) >= fewest]
        self._searched_answers = np.array([asked[q] for q in self._conditions], bool).reshape(
            -1, len(searched.values)
        )

    def answers(self, condition: Condition) -> Mask:
        if condition not in self._answers:
            self._answers[condition] = condition.answers(self._values)
        return self._answers[condition]

    def assign(self, tree: Tree, benchmark: PerUnit) -> Array:
        return assign(tree, self.answers, benchmark, len(self._values))

    def training_set(
        self,
        rows: Index,
        nuisances: Nuisances,
        survival_scores: Array,
        cost: float,
        assumption: Assumption,
    ) -> TrainingSet:
        """`nuisances` and `survival_scores` cover the whole sample; only `rows` are used."""
        searched = rows[self._searched[rows]]
        fitted = nuisances.among(searched)
        gains = fitted_stratum(fitted, assumption).net_gains(cost)
        low, high = (np.asarray(gain.fit) for gain in gains)
        sampling, lives = self._sampling.among(rows), fitted_lives(fitted, assumption.direction)
        return TrainingSet(rows, survival_scores[rows], sampling, searched, low, high, lives)

    def learn(
        self, training: TrainingSet, depth: int, benchmark: PerUnit, guarantee: Guarantee | None
    ) -> tuple[Tree, bool, str | None]:
        """The tree, whether the constraint bound, and the reason if it left only the benchmark.

        Searching all trees for one whose noisy scores pass would find one by luck. So fitted
        lives put the trees in order, and the scores say only how far along it to go.
        """
        search, usual = (
            self._search(training, depth, benchmark),
            self._among(benchmark, training.rows),
        )
        scores, sampling = training.survival_scores, training.sampling
        allowed = rounding(scores, sampling) + (guarantee.margin if guarantee else 0.0)
        z = quantile(guarantee.confidence, sampling.df) if guarantee else 0.0

        def passes(tree: Tree) -> bool:
            change = (self.assign(tree, benchmark)[training.rows] - usual) * scores
            if guarantee is None:
                return sampling.mean(change) >= -allowed
            found = sampling.ratio(change)
            return found.value - z * found.se >= -allowed

        best = search.best()[0]
        if guarantee is None and passes(best):
            return best, False, None
        path = _thinned(search.frontier, max(_CHECKED_UNITS // usual.size, _FEWEST_CHECKED))
        chosen: Tree = Action.KEEP
        gain, aim = 0.0, "has an estimated survival rate as high as its own"
        if guarantee is None:
            chosen, gain = next(
                (step for step in path if step[1] <= 0 or passes(step[0])), (chosen, 0)
            )
        else:
            # In a fixed order and up to the first failure, as for the threshold.
            aim = f"matches {with_confidence(guarantee)}"
            for tree, tree_gain in reversed([step for step in path if step[1] > 0]):
                if not passes(tree):
                    break
                chosen, gain = tree, tree_gain
        if gain > 0 or best is Action.KEEP:
            return chosen, gain < path[0][1], None
        return Action.KEEP, True, f"no rule that would improve on it {aim}"

    def most_gain(self, training: TrainingSet, depth: int, benchmark: PerUnit) -> Tree:
        """The best tree, whatever it does to survival."""
        return self._search(training, depth, benchmark).best()[0]

    def most_lives(self, training: TrainingSet) -> Tree:
        """The one split between the arms that saves the most lives by the scores themselves, which
        assume nothing of treatment's direction."""
        lives = training.survival_scores[self._searched[training.rows]]
        by_lives = training._replace(least_gain=lives, most_gain=lives)
        return self._search(by_lives, 1, 0.5).best()[0]

    def safest(self, tree: Tree, training: TrainingSet, among: Container[Action]) -> Tree:
        """Each leaf with one of these actions gives the arm that clearly saves lives in it, if one
        does. The bounds on the outcome alone would leave such a leaf to the benchmark."""

        def visit(node: Tree, members: Mask) -> Tree:
            if isinstance(node, Split):
                meets = self.answers(node.condition)[training.rows]
                yes, no = visit(node.yes, members & meets), visit(node.no, members & ~meets)
                return yes if yes == no else Split(node.condition, yes, no)
            if node not in among or not members.any():
                return node
            lives = training.sampling.among(members).ratio(training.survival_scores[members])
            low, high = lives.interval()
            return Action.TREAT if low > 1e-12 else Action.WITHHOLD if high < -1e-12 else node

        if not any(action in among for _, action in leaves(tree)):
            return tree
        return visit(tree, np.ones(training.rows.size, bool))

    def frontier(
        self, training: TrainingSet, depth: int, benchmark: PerUnit, most: int
    ) -> list[Tree]:
        """Some of the trees that none beats in both fitted gain and fitted lives."""
        return [
            tree for tree, _ in _thinned(self._search(training, depth, benchmark).frontier, most)
        ]

    def _among(self, benchmark: PerUnit, rows: Index) -> Array:
        return np.broadcast_to(benchmark, len(self._values))[rows]

    def _search(self, training: TrainingSet, depth: int, benchmark: PerUnit) -> Search:
        rows = training.searched
        usual = self._among(benchmark, rows)
        sizes: list[tuple[Array, float]] = [(np.ones(rows.size), _least_rows(rows.size))]
        raised, withheld = 1 - usual, -usual
        if self._sampling.weights is not None:
            weights = self._sampling.weights[rows]
            sizes = [(sizes[0][0], SMALLEST_LEAF), (weights, SMALLEST_LEAF_SHARE * weights.sum())]
            raised, withheld = weights * raised, weights * withheld
        return Search(
            self._conditions,
            self._searched_answers[:, np.cumsum(self._searched)[rows] - 1],
            Rewards(raised * training.least_gain, withheld * training.most_gain),
            Rewards(raised * training.lives, withheld * training.lives),
            sizes,
            depth,
        )


def _least_rows(size: int) -> float:
    return max(SMALLEST_LEAF, SMALLEST_LEAF_SHARE * size)


def _thinned(path: Sequence[tuple[Tree, float]], most: int) -> list[tuple[Tree, float]]:
    return [
        path[k] for k in np.linspace(0, len(path) - 1, min(len(path), most)).round().astype(int)
    ]
