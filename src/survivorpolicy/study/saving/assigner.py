"""All that a policy needs to assign new units, whether just learned or loaded from a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.bounds.always_survivors import MONOTONE, Assumption
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.policy import tree as trees
from survivorpolicy.core.policy.minimax import Solution, priority_scores
from survivorpolicy.core.policy.threshold import Priorities, Threshold
from survivorpolicy.core.policy.tree import Action, Split, Tree, keeps_benchmark, leaves
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.frames import as_frame
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.fitted.fold_models import Predictor
from survivorpolicy.study.policies.learning import LearnedPolicy
from survivorpolicy.study.policies.probabilities import OBSERVED, is_observed, on_frame
from survivorpolicy.study.saving.fingerprint import Fingerprint, fingerprints
from survivorpolicy.study.saving.ranges import Limits, plausible_limits, range_notes

UNSEEN_LEVELS = {
    "larger": "At each split they follow the larger branch.",
    "second": "At each split they follow the second branch, as in the release that saved the rule.",
}


@dataclass(frozen=True, eq=False)
class Assigner:
    """
    Attributes:
        rule: A threshold on the priority scores, or a tree.
        benchmark: As it was given, or None if new units must bring their own. "observed" is the
            modelled propensity.
        clip: Set if the benchmark is a propensity, which is clipped as it was in the fit.
        priorities: What `Priorities` holds for every unit, if there are no covariates.
        learned_from: Empty in a file of version 1.
        unseen_levels: The branch of a tree that a level takes if the fit never saw it.
    """

    rule: Threshold | trees.Tree
    coding: Coding
    limits: Sequence[Limits]
    benchmark: Any
    clip: float | None
    cost: float
    predictor: Predictor | None = None
    priorities: tuple[float, float, bool] | None = None
    assumption: Assumption = MONOTONE
    learned_from: Sequence[Fingerprint] = ()
    unseen_levels: str = "larger"

    @property
    def uses_benchmark(self) -> bool:
        return isinstance(self.rule, Threshold) or trees.keeps_benchmark(self.rule)

    def apply(
        self, table: Any, notes: list[str], benchmark: Any = None, supplied: Nuisances | None = None
    ) -> tuple[Array, Array]:
        """New units' assignments, and their benchmark, which is NaN if it is never needed."""
        frame, rule, predicted = new_units(table), self.rule, supplied
        size = len(frame)
        if supplied is None or not isinstance(rule, Threshold):
            fate = [] if isinstance(rule, Threshold) else [UNSEEN_LEVELS[self.unseen_levels]]
            covariates = self.coding.encode(frame, notes, *fate)
            notes.extend(range_notes(self.limits, self.coding, frame, covariates))
            if self.predictor and supplied is None:
                predicted = self.predictor.predict(self.coding, frame, covariates)
        usual = np.full(size, np.nan)
        if self.uses_benchmark:
            usual = self._benchmark(frame, benchmark, predicted)
        if not isinstance(rule, Threshold):
            kept = usual if self.uses_benchmark else 0.0
            return trees.assign(rule, lambda q: q.answers(covariates.values), kept, size), usual
        if self.priorities and supplied is None:
            lower, upper, mirrored = self.priorities
            alike = Priorities(np.full(size, lower), np.full(size, upper), mirrored)
            return rule.assign(alike, usual), usual
        if predicted is None:
            raise InputError(
                "This study was fitted with supplied predictions, so it has no models for new "
                "units. Give their p0, p1, mu0 and mu1 to predict as `nuisances`."
            )
        return rule.assign(priority_scores(predicted, self.cost, self.assumption), usual), usual

    def was_learned_from(self, units: Units) -> bool:
        theirs = fingerprints(units, self.coding.encode(units.frame, []).values)
        pairs = zip(self.learned_from, theirs, strict=False)
        return any(ours.recognises(other, units.treated.size) for ours, other in pairs)

    def _benchmark(self, frame: pd.DataFrame, given: Any, predicted: Nuisances | None) -> Array:
        if given is not None and not (is_observed(given) and self.clip is not None):
            if not is_observed(given):
                return on_frame(given, frame, "The benchmark")
            raise InputError(
                "This policy was not learned against the propensity. Give `benchmark` "
                "(--benchmark) as a probability or a column of them."
            )
        if self.clip is None and self.benchmark is not None:
            return on_frame(self.benchmark, frame, "The benchmark")
        if self.clip is None:
            raise InputError(
                "The benchmark was an array, or a function that a file cannot hold, which says "
                "nothing of new units. Give their values as `benchmark` (--benchmark)."
            )
        if predicted is not None and not np.isnan(predicted.e).any():
            propensity = predicted.e
        elif self.benchmark is None or is_observed(self.benchmark):
            raise InputError(
                "The benchmark is the propensity, which is not known for new units. Give it as "
                "`benchmark` (--benchmark)."
            )
        else:
            propensity = on_frame(self.benchmark, frame, "The propensity")
        return propensity.clip(self.clip, 1 - self.clip)


def new_units(table: Any) -> pd.DataFrame:
    frame = as_frame(table)
    if len(frame) == 0:
        raise InputError("The table of new units has no rows.")
    return frame


def rule_for_new_units(learned: LearnedPolicy) -> Threshold | Tree:
    fitted, spec, rule = learned.fitted, learned.spec, learned.rule
    if not isinstance(rule, Threshold) or (averaged := fitted.averaged_if_tied) is None:
        return rule
    solution = Solution(rule, np.asarray(learned.policy.values))
    keep_slack = learned.binding and spec.guarantee is not None
    solved = learned.problem.rule_for_new_units(
        solution, learned.benchmark.values, averaged, keep_slack
    )
    return Action.KEEP if solved is None else solved


def assigner_for(learned: LearnedPolicy, rule: Threshold | Tree, benchmark: Any) -> Assigner:
    """It holds the covariates and models that this rule and benchmark need, and no others."""
    fitted, cost, assumption = learned.fitted, learned.spec.cost, learned.spec.assumption
    coding, values = fitted.units.coding, fitted.units.covariates.values
    predictor, clip, priorities = fitted.models.predictor if fitted.models else None, None, None
    if is_observed(benchmark):
        clip, known = fitted.options.clip, fitted.options.propensity
        benchmark = OBSERVED if known is None else known
    if np.ndim(benchmark):
        benchmark = None
    if not coding.features and (averaged := fitted.averaged_if_tied):
        scores, predictor = priority_scores(averaged.among(np.arange(1)), cost, assumption), None
        priorities = float(scores.lower[0]), float(scores.upper[0]), bool(np.any(scores.mirrored))
        benchmark = float(averaged.e[0]) if is_observed(benchmark) else benchmark

    columns = list(range(values.shape[1]))
    if not isinstance(rule, Threshold):
        rule = _with_larger_branches(rule, values, np.ones(len(values), bool))
    modelled = is_observed(benchmark) and predictor is not None
    if not isinstance(rule, Threshold) and not (modelled and keeps_benchmark(rule)):
        asked = sorted({condition.column for path, _ in leaves(rule) for condition, _ in path})
        names = {coding.features[j].name for j in asked}
        columns = [j for j, feature in enumerate(coding.features) if feature.name in names]
        coding, places = coding.only(asked)
        rule, predictor = _renumbered(rule, dict(zip(asked, places, strict=True))), None
    limits = [
        plausible_limits(values[:, j]) if feature.kind == "number" else None
        for j, feature in zip(columns, coding.features, strict=True)
    ]
    learned_from = fingerprints(fitted.units, values[:, columns])
    return Assigner(
        rule, coding, limits, benchmark, clip, cost, predictor, priorities, assumption, learned_from
    )


def _with_larger_branches(tree: Tree, values: Array, reached: Mask) -> Tree:
    """Each split of a factor sends a level that the fit never saw where most of its units went."""
    if isinstance(tree, Action):
        return tree
    condition, meets = tree.condition, tree.condition.answers(values)
    yes, no = reached & meets, reached & ~meets
    return Split(
        condition._replace(unseen=condition.cut is None and bool(yes.sum() > no.sum())),
        _with_larger_branches(tree.yes, values, yes),
        _with_larger_branches(tree.no, values, no),
    )


def _renumbered(tree: Tree, places: dict[int, int]) -> Tree:
    if isinstance(tree, Action):
        return tree
    condition = tree.condition._replace(column=places[tree.condition.column])
    return Split(condition, _renumbered(tree.yes, places), _renumbered(tree.no, places))
