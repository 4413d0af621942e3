"""The share of units, given X, who would survive under either arm."""

from functools import partial

import numpy as np

from survivorpolicy.core.bounds.scores import Scores
from survivorpolicy.core.estimate import Sampling
from survivorpolicy.core.forms import ONE, Form, choose, maximum, minimum

DIRECTIONS = ("saves", "kills", "either")
# A smaller part of the sample can neither test the fit's choice nor move a bound by much.
_SMALLEST_CHECKED = 0.05


def always_survivor_share(
    scores: Scores, harmed: float = 0.0, direction: str = "saves", checked: bool = False
) -> Form:
    """`direction` says which arm's survivors would also survive the other: control's if treatment
    "saves", the treated if it "kills", or whichever are fewer at each X. `harmed` is the share of
    them who would not. With `checked`, the scores can overrule the fit on which of two is less.
    """
    p0, p1 = scores.control.p, scores.treated.p
    lesser = partial(_checked_minimum, sampling=scores.sampling) if checked else minimum
    # The paper takes p0 even where the fitted p1 is below it; capping it at p1 would hide the
    # crossed bounds that reveal a failure of monotonicity.
    share, most = (p1, p0) if direction == "kills" else (p0, p1)
    if direction == "either":
        share = most = lesser(p0, p1)
    return lesser(maximum((1 - harmed) * share, p0 + p1 - ONE), most) if harmed else share


def _checked_minimum(first: Form, second: Form, sampling: Sampling) -> Form:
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
