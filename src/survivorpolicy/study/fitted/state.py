"""Everything that a fit leaves behind, for the package's own use."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from survivorpolicy.core.bounds.always_survivors import (
    MONOTONE,
    AlwaysSurvivors,
    Assumption,
    always_survivors,
)
from survivorpolicy.core.bounds.monotonicity import Monotonicity, monotonicity
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.nuisance.predictions import Nuisances
from survivorpolicy.core.policy.minimax import Problem
from survivorpolicy.core.sample import Sample
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.display.terms import Terms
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
    _problems: dict[tuple[float, Assumption], Problem] = field(default_factory=dict)
    _tests: dict[Assumption, Monotonicity] = field(default_factory=dict)

    @property
    def sign(self) -> float:
        return outcome_sign(self.units)

    @property
    def arm_names(self) -> tuple[str, str]:
        """Control and treated, in the user's words."""
        treated, control = (arm["name"] for arm in self.units.reading["arms"])
        return control, treated

    @property
    def synthetic(self) -> bool:
        """The example trial marks its table, so that all that comes of it is labelled."""
        return bool(self.units.frame.attrs.get("synthetic"))

    @cached_property
    def terms(self) -> Terms:
        reading, error = self.units.reading, None
        outcome, time, visits = reading["outcome"], reading["time"], reading["visits"]
        measure = "success"
        if outcome["better"]:
            recorded = self.sample.outcome[self.sample.recorded]
            error = float(2 * recorded.std() / recorded.size**0.5) or 1.0
            measure = outcome["column"] + " (change from baseline)" * bool(
                visits and visits["change"]
            )
        survival = f"survival to {time['column']} {time['at']:g}" if time else "survival"
        if time and visits:
            at = visits["at"]
            survival = (
                f"survival to {at}"
                if isinstance(at, str)
                else f"survival to {visits['column']} {at:g}"
            )
        known = self.options.propensity is not None
        return Terms(*self.arm_names, measure, self.sign, error, known, survival, self.synthetic)

    @property
    def learner_name(self) -> str:
        if self.models is None:
            return "supplied predictions"
        learner = self.options.learner
        return learner if isinstance(learner, str) else " ".join(repr(learner).split())

    @cached_property
    def refits(self) -> Refits:
        return Refits(self.units, self.sample, self.options, self.models, self.problem())

    @cached_property
    def averaged_if_tied(self) -> Nuisances | None:
        """The mean of the fold models on the sample itself, if some of its units are identical."""
        values = self.units.covariates.values
        tied = values.shape[1] == 0 or pd.DataFrame(values).duplicated().any()
        return self.models.predict() if self.models and tied else None

    def problem(self, cost: float = 0.0, assumption: Assumption = MONOTONE) -> Problem:
        """The last few are kept, so that every benchmark shares one sort of the priority scores."""
        if (problem := self._problems.get(key := (cost, assumption))) is None:
            for older in list(self._problems)[:-2]:
                self._problems.pop(older, None)
            problem = self._problems[key] = Problem(self.nuisances, self.splits, cost, assumption)
        return problem

    def strata(self, assumption: Assumption = MONOTONE) -> list[AlwaysSurvivors]:
        """For each split. They are large, so only those that a policy problem holds are kept."""
        for (_, assumed), problem in list(self._problems.items()):
            if assumed == assumption:
                return problem.strata
        if assumption == MONOTONE:
            return self.problem().strata
        return [always_survivors(scores, assumption) for scores in self.splits]

    def monotonicity(self, assumption: Assumption = MONOTONE) -> Monotonicity:
        if assumption not in self._tests:
            self._tests[assumption] = monotonicity(self.splits, assumption)
        return self._tests[assumption]

    def rejects(self, assumption: Assumption) -> bool:
        """Whether survival clearly contradicts it, overall or where the models suspect it."""
        return assumption.direction != "either" and self.monotonicity(assumption).rejected
