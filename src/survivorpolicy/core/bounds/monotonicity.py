"""Whether the data contradict the direction that treatment is assumed to move survival in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.always_survivors import MONOTONE, Assumption
from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Estimate, median_rule

_FEWEST_TO_TEST = 50


class Monotonicity(NamedTuple):
    """What the arm that is assumed to be safer adds to survival, once the share `harmed` is
    allowed for: overall, and among the units predicted to lose by it.

    Out-of-fold predictions choose those units, so their own survival can test the choice.
    """

    overall: Estimate
    suspects: int
    among_suspects: Estimate | None

    @property
    def rejected(self) -> bool:
        effects = (self.overall, self.among_suspects)
        return any(effect.interval()[1] < 0 for effect in effects if effect)


def monotonicity(splits: Sequence[Scores], assumption: Assumption = MONOTONE) -> Monotonicity:
    """For the direction "saves" or "kills". The data cannot contradict "either"."""
    order = -1 if assumption.direction == "kills" else 1
    arms = [(scores.control.p, scores.treated.p)[::order] for scores in splits]
    gains = [safer - (1 - assumption.harmed) * other for other, safer in arms]
    sampling = splits[0].sampling
    suspects = np.flatnonzero(np.mean(np.array([gain.fit for gain in gains]), axis=0) < -1e-12)
    among = None
    if suspects.size >= _FEWEST_TO_TEST and (within := sampling.among(suspects)).df > 1:
        each = [within.ratio(np.asarray(gain.score)[suspects]) for gain in gains]
        among = median_rule(each)
        # The suspects were learned from the other folds, which can double the variance of their
        # total. That fades as they come to be everyone.
        among = among._replace(se=among.se * np.sqrt(2 - suspects.size / np.size(gains[0].score)))
    overall = median_rule([sampling.ratio(gain.score) for gain in gains])
    return Monotonicity(overall, suspects.size, among)


def moves_against(assumption: Assumption, low: float, high: float) -> bool:
    """Whether a group's interval for the effect on survival contradicts strict monotonicity."""
    against = {"saves": high < 0, "kills": low > 0, "either": False}
    return against[assumption.direction] and not assumption.harmed
