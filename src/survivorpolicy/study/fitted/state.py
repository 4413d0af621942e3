"""Everything that a fit leaves behind, for the package's own use."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from survivorpolicy.core.bounds.always_survivors import (
    AlwaysSurvivors,
    always_survivor_share,
    always_survivors,
    with_share,
)
from survivorpolicy.core.bounds.monotonicity import Monotonicity, monotonicity
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.policy.minimax import Problem
from survivorpolicy.core.sample import Sample
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.fitted.fold_models import FoldModels
from survivorpolicy.study.fitted.options import FitOptions
from survivorpolicy.study.fitted.refits import Refits
from survivorpolicy.study.fitted.sample import outcome_sign
from survivorpolicy.study.fitted.supplied import SuppliedFormat


@dataclass(frozen=True, eq=False)
class Fitted:
    """`nuisances` are the out-of-fold predictions averaged over the splits, after clipping.

    `models` is None if the predictions were supplied.
    """

    units: Units
    options: FitOptions
    sample: Sample
    models: FoldModels | None
    reader: SuppliedFormat
    nuisances: Nuisances
    splits: list[Scores]
    clipped: int
    _problems: dict[float, Problem] = field(default_factory=dict)

    @property
    def sign(self) -> float:
        return outcome_sign(self.units)

    @property
    def arm_names(self) -> tuple[str, str]:
        """Control and treated, in the user's words."""
        treated, control = (arm["name"] for arm in self.units.reading["arms"])
        return control, treated

    @property
    def learner_name(self) -> str:
        if self.models is None:
            return "supplied predictions"
        learner = self.options.learner
        return learner if isinstance(learner, str) else " ".join(repr(learner).split())

    @cached_property
    def monotonicity(self) -> Monotonicity:
        return monotonicity(self.splits)

    @cached_property
    def refits(self) -> Refits:
        return Refits(self.units, self.sample, self.options, self.models, self.problem(0.0))

    @cached_property
    def averaged_if_tied(self) -> Nuisances | None:
        """The mean of the fold models on the sample itself, if some of its units are identical."""
        values = self.units.covariates.values
        tied = values.shape[1] == 0 or pd.DataFrame(values).duplicated().any()
        return self.models.predict() if self.models and tied else None

    def problem(self, cost: float) -> Problem:
        """Kept, so that every benchmark shares one set of priority scores and one sort of them."""
        if cost not in self._problems:
            for other in self._problems.keys() - {0.0}:
                del self._problems[other]
            self._problems[cost] = Problem(self.nuisances, self.splits, cost)
        return self._problems[cost]

    def strata(self, harmed: float = 0.0) -> list[AlwaysSurvivors]:
        """For each split, with the fit alone choosing each unit's share."""
        if harmed == 0:
            return self.problem(0.0).strata
        return [always_survivors(scores, harmed) for scores in self.splits]

    def checked_strata(
        self, harmed: float, direction: str = "saves", at_hand: Sequence[AlwaysSurvivors] = ()
    ) -> list[AlwaysSurvivors]:
        """With the scores checking that choice. Those `at_hand` serve if they have that share."""
        found = []
        for scores, stratum in zip(self.splits, at_hand or self.strata(), strict=True):
            share = always_survivor_share(scores, harmed, direction, checked=True)
            same = np.array_equal(share.score, stratum.share.score)
            found.append(stratum if same else with_share(scores, share))
        return found
