"""The units of a table as the core's sample, on a scale where higher is better."""

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.estimate import Sampling
from survivorpolicy.core.learners.choice import own_estimators
from survivorpolicy.core.sample import Sample, Scale
from survivorpolicy.inputs.roles.schedule import number_of
from survivorpolicy.inputs.units import Units
from survivorpolicy.notes import option

_MOST_ORDINAL_LEVELS = 12


def outcome_sign(units: Units) -> float:
    """What the core's outcomes are multiplied by to give the user's."""
    return -1.0 if units.roles.better == "lower" else 1.0


def sample_of(units: Units, learner: object) -> Sample:
    recorded, roles = ~np.isnan(units.outcome), units.roles
    outcome = np.where(recorded, outcome_sign(units) * units.outcome, 0.0) + 0.0
    unrecorded = units.survived & ~recorded
    scale = Scale(worst_case=roles.missing_outcome == "worst_case" and bool(unrecorded.any()))
    has_regressor = own_estimators(learner)[1] is not None
    if roles.better and recorded.any():
        values = np.unique(outcome[recorded])
        kind = "ordinal" if values.size <= _MOST_ORDINAL_LEVELS else "continuous"
        kind = "binary" if values.size == 2 and not has_regressor else kind
        scale = scale._replace(kind=kind, worst=float(values[0]), best=float(values[-1]))
    elif has_regressor:
        raise InputError(
            "A regressor models an amount, but this outcome is a yes or no. Give a classifier "
            f"that has predict_proba, or say which way is better with {option('better')}."
        )
    weights = None if units.weights is None else units.weights / units.weights.mean()
    time = None
    if units.time is not None and roles.at is not None and not units.known.all():
        time = np.minimum(units.time, number_of(roles.at))
    return Sample(
        units.treated,
        units.survived,
        outcome,
        scale,
        unrecorded=unrecorded if unrecorded.any() else None,
        unknown=None if units.known.all() else ~units.known,
        sampling=Sampling(weights, units.clusters),
        time=time,
    )
