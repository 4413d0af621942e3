"""Treating everyone against treating nobody, overall or within a group of units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import AlwaysSurvivors
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Estimate, median_rule
from survivorpolicy.core.forms import Array, Form, Index


class Effects(NamedTuple):
    """An entry is None where too few survive for its denominator to be positive.

    Under confounding only bounds are known, and `survival_bounds` stand in for `survival`.
    """

    survival: Estimate | None
    lower: Estimate | None
    upper: Estimate | None
    survivors_only: Estimate | None
    composite: Estimate | None
    survival_bounds: tuple[Estimate, Estimate] | None = None


def treatment_effects(
    splits: Sequence[Scores], strata: Sequence[AlwaysSurvivors], rows: Index | None = None
) -> Effects:
    each = [_in_split(*pair, rows) for pair in zip(splits, strata, strict=True)]
    survival, lower, upper, survivors_only, composite, _ = (
        None if None in found else median_rule(found) for found in zip(*each, strict=True)
    )
    return Effects(survival, lower, upper, survivors_only, composite)


def _in_split(scores: Scores, stratum: AlwaysSurvivors, rows: Index | None) -> Effects:
    sampling = scores.sampling if rows is None else scores.sampling.among(rows)

    def chosen(form: Form) -> Array:
        return np.asarray(form.score) if rows is None else np.asarray(form.score)[rows]

    control, treated = scores.control, scores.treated
    p0, p1, q0, q1, share = map(chosen, (control.p, treated.p, control.q, treated.q, stratum.share))
    lower = upper = survivors_only = None
    if sampling.mean(share) > 1e-9:
        lower, upper = (sampling.ratio(chosen(gain), share) for gain in stratum.gains)
    if min(sampling.mean(p0), sampling.mean(p1)) > 1e-9:
        (mean0, part0), (mean1, part1) = sampling.linearise(q0, p0), sampling.linearise(q1, p1)
        survivors_only = sampling.estimate(mean1 - mean0, part1 - part0)
    composite = sampling.ratio(q1 - q0 - control.scale.worst * (p1 - p0))
    return Effects(sampling.ratio(p1 - p0), lower, upper, survivors_only, composite)
