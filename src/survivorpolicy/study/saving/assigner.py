"""All that a policy needs to assign new units, whether just learned or loaded from a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.policy import tree as trees
from survivorpolicy.core.policy.minimax import priority_scores
from survivorpolicy.core.policy.threshold import Priorities, Rule
from survivorpolicy.inputs.covariates.coding import Coding
from survivorpolicy.inputs.frames import as_frame
from survivorpolicy.study.fitted.predictor import Predictor
from survivorpolicy.study.policies.probabilities import is_observed, on_frame
from survivorpolicy.study.saving.ranges import Limits, range_notes


@dataclass(frozen=True, eq=False)
class Assigner:
    """
    Attributes:
        rule: A threshold on the priority scores, or a tree.
        benchmark: As it was given, or None if new units must bring their own. "observed" is the
            modelled propensity.
        clip: Set if the benchmark is a propensity, which is clipped as it was in the fit.
        priorities: The two scores that every unit has if there are no covariates.
    """

    rule: Rule | trees.Tree
    coding: Coding
    limits: Sequence[Limits]
    benchmark: Any
    clip: float | None
    cost: float
    predictor: Predictor | None = None
    priorities: tuple[float, float] | None = None

    @property
    def uses_benchmark(self) -> bool:
        return isinstance(self.rule, Rule) or trees.keeps_benchmark(self.rule)

    def apply(
        self, table: Any, notes: list[str], benchmark: Any = None, supplied: Nuisances | None = None
    ) -> tuple[Array, Array]:
        """New units' assignments, and their benchmark, which is NaN if it is never needed."""
        frame, rule, predicted = new_units(table), self.rule, supplied
        size = len(frame)
        if supplied is None or not isinstance(rule, Rule):
            covariates = self.coding.encode(frame, notes)
            notes.extend(range_notes(self.limits, self.coding, frame, covariates))
            if self.predictor and supplied is None:
                predicted = self.predictor.predict(self.coding, frame, covariates)
        usual = np.full(size, np.nan)
        if self.uses_benchmark:
            usual = self._benchmark(frame, benchmark, predicted)
        if not isinstance(rule, Rule):
            kept = usual if self.uses_benchmark else 0.0
            return trees.assign(rule, lambda q: q.answers(covariates.values), kept, size), usual
        if self.priorities and supplied is None:
            return rule.assign(Priorities(*np.repeat([self.priorities], size, 0).T), usual), usual
        if predicted is None:
            raise InputError(
                "This study was fitted with supplied predictions, so it has no models for new "
                "units. Give their p0, p1, mu0 and mu1 to predict as `nuisances`."
            )
        return rule.assign(priority_scores(predicted, self.cost), usual), usual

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
