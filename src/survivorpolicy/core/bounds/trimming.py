"""Where the fitted distribution cuts off the worst, or the best, of an arm's survivors."""

from typing import NamedTuple

import numpy as np

from survivorpolicy.core.forms import Array, PerUnit
from survivorpolicy.core.nuisance.predictions import Distributions
from survivorpolicy.core.sample import Scale

# A fitted quantile further into the tail is too noisy to be worth the sharpness that it promises.
HELD_LEVELS = (0.025, 0.975)


class Cut(NamedTuple):
    """An outcome t, and how far beyond it survivors lie on average, counting 0 for the rest."""

    at: PerUnit
    beyond: PerUnit


def trim(
    mean: Array, distributions: Distributions, scale: Scale, p: PerUnit, part: PerUnit, side: int
) -> Cut:
    """The cut that leaves `part` of the share `p` below it (`side` -1) or above it (+1)."""
    near, far = (scale.best, scale.worst) if side > 0 else (scale.worst, scale.best)
    if scale.kind == "binary":
        chance = (mean - scale.worst) / (scale.best - scale.worst)
        # Written as in the paper, which decides the side that an exact tie takes.
        reaches_far = ~(part <= p * chance) if side > 0 else p * chance - (p - part) >= 0
        return Cut(near + (far - near) * reaches_far, side * (mean - far) * reaches_far)

    wanted = np.broadcast_to(part / np.maximum(p, 1e-300), mean.shape)
    level, held = wanted.clip(0, 1), wanted.clip(*HELD_LEVELS)
    if distributions[0].distribution.exact:
        held = np.where(wanted < 1, level, held)
    cut_level, deficit_level = (1 - held, 1 - level) if side > 0 else (held, level)
    at = sum(distribution.cut(cut_level, mean) for distribution in distributions) / len(
        distributions
    )
    at = np.clip(at, scale.worst, scale.best)
    at = np.where(np.abs(wanted - 1) < 1e-12, far, np.where(wanted <= 0, near, at))
    deficit = sum(distribution.deficit(deficit_level) for distribution in distributions) / len(
        distributions
    )
    return Cut(at, side * (mean - at) * level - deficit)
