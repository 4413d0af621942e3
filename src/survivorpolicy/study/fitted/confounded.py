"""A study's splits as the bounds under confounding take them, whole or thinned."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.bounds.confounding import Confounded
from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.estimate import Sampling
from survivorpolicy.core.forms import Index
from survivorpolicy.core.nuisance.outcome_distribution import Located
from survivorpolicy.notes import option
from survivorpolicy.study.fitted.state import Fitted

SUBSAMPLE = 20_000
NOT_WITH_HARMED = (
    f"{option('confounding')} cannot be combined with {option('harmed')}: who counts as harmed "
    "would depend on two survival rates that are both unknown. Ask for one at a time."
)


def confounded(
    fitted: Fitted, assumption: Assumption, factor: float, rows: Index | None = None
) -> list[Confounded]:
    if assumption.harmed:
        raise InputError(NOT_WITH_HARMED)
    clip, propensities = fitted.options.clip, [fitted.nuisances.e]
    if fitted.models and len(fitted.splits) > 1:
        propensities = [split.predictions.e.clip(clip, 1 - clip) for split in fitted.models.splits]
    return [
        Confounded(among(scores, rows), among(propensity, rows), factor, assumption.direction)
        for scores, propensity in zip(fitted.splits, propensities, strict=True)
    ]


def subsample(fitted: Fitted) -> Index | None:
    """The rows for work that is repeated at many levels, or None if all can be afforded."""
    if (size := fitted.sample.treated.size) <= SUBSAMPLE:
        return None
    rng = np.random.default_rng([fitted.options.seed, 2])
    return np.sort(rng.choice(size, SUBSAMPLE, replace=False))


def among(held: Any, rows: Index | None) -> Any:
    """Scores, a policy, or anything in them, for those rows only."""
    if rows is None:
        return held
    if isinstance(held, np.ndarray):
        return held[..., rows]
    if isinstance(held, Sampling):
        return held.among(rows)
    if isinstance(held, Located):
        return held._replace(band=held.band[rows])
    if isinstance(held, Scores | Assignment):
        return type(held)(*(among(part, rows) for part in held))
    if type(held) in (tuple, list):
        return tuple(among(part, rows) for part in held)
    if is_dataclass(held) and not isinstance(held, type):
        return replace(held, **{f.name: among(getattr(held, f.name), rows) for f in fields(held)})
    return held
