"""Those who would survive under either arm: their share given X, and bounds on their outcomes."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.estimate import Estimate, Sampling
from survivorpolicy.core.forms import ONE, Form, PerUnit, choose, maximum

DIRECTIONS = ("saves", "kills", "either")
# A smaller part of the sample can neither test the fit's choice nor move a bound by much.
_SMALLEST_CHECKED = 0.05


class Assumption(NamedTuple):
    """`direction` says which arm's survivors would also survive the other: control's if treatment
    "saves", the treated if it "kills", or whichever are fewer at each X. `harmed` is the share of
    them who would not."""

    direction: str = "saves"
    harmed: float = 0.0


MONOTONE = Assumption()


class NoAlwaysSurvivors(InputError):
    """The denominator of every bound is not positive."""


class Gains(NamedTuple):
    """A_L and A_U: the least and the most that treatment adds to always-survivors' outcomes."""

    low: Form
    high: Form


@dataclass(frozen=True, eq=False)
class AlwaysSurvivors:
    """Their share given X, and sharp bounds on their total outcome under each arm."""

    share: Form
    low0: Form
    high0: Form
    low1: Form
    high1: Form
    sampling: Sampling

    @cached_property
    def gains(self) -> Gains:
        return Gains(self.low1 - self.high0, self.high1 - self.low0)

    def net_gains(self, cost: float) -> Gains:
        if cost == 0:
            return self.gains
        return Gains(self.gains.low - cost * self.share, self.gains.high - cost * self.share)

    @cached_property
    def size(self) -> Estimate:
        return self.sampling.ratio(self.share.score)

    def average(self, total: PerUnit, between_halves: PerUnit | None = None) -> Estimate:
        """A total's scores, per always-survivor."""
        if self.size.value <= 1e-9:
            raise NoAlwaysSurvivors(
                f"The estimated share of units who would survive either way is "
                f"{self.size.value:.3f}, so their outcomes have no bounds. Use more data, or "
                "assume fewer to be `harmed`."
            )
        return self.sampling.ratio(total, self.share.score, between_halves)


def always_survivors(scores: Scores, assumption: Assumption = MONOTONE) -> AlwaysSurvivors:
    control, treated, sampling = scores
    share = always_survivor_share(scores, assumption)
    low0, high0, low1, high1 = (
        arm.extreme(share, side) for arm in (control, treated) for side in (-1, 1)
    )
    return AlwaysSurvivors(share, low0, high0, low1, high1, sampling)


def always_survivor_share(scores: Scores, assumption: Assumption) -> Form:
    p0, p1, (direction, harmed) = scores.control.p, scores.treated.p, assumption
    lesser = partial(checked_minimum, sampling=scores.sampling)
    # The paper takes p0 even where the fitted p1 is below it; capping it at p1 would hide the
    # crossed bounds that reveal a failure of monotonicity.
    share, most = (p1, p0) if direction == "kills" else (p0, p1)
    if direction == "either":
        share = most = lesser(p0, p1)
    return lesser(maximum((1 - harmed) * share, p0 + p1 - ONE), most) if harmed else share


def checked_minimum(first: Form, second: Form, sampling: Sampling) -> Form:
    """Where effects are small the fit often picks the larger, which narrows the bounds. So the
    units for which it made each choice change sides if their own scores say that it was wrong."""
    picked = np.asarray(first.fit <= second.fit)
    excess, overruled = first.score - second.score, np.zeros_like(picked)
    for group, sign in ((picked, 1), (~picked, -1)):
        if (
            sampling.mean(1.0 * group) >= _SMALLEST_CHECKED
            and sign * sampling.mean(group * excess) > 0
        ):
            overruled |= group
    return choose(picked ^ overruled, first, second)
