"""Each unit's predicted treatment, survival, outcome and follow-up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from survivorpolicy.core.forms import Array, Index, PerUnit
from survivorpolicy.core.nuisance.outcome_distribution import Located
from survivorpolicy.core.sample import BINARY, Scale

DEFAULT_CLIP = 0.01
CORE_NAMES = ("e", "p0", "p1", "mu0", "mu1")
FOLLOW_UP_NAMES = ("r0", "r1", "c0", "c1")

Distributions = tuple[Located, ...]


@dataclass(frozen=True, eq=False)
class Nuisances:
    """The paper's five, with mu the mean outcome of survivors.

    Where follow-up has gaps, r_z is the chance that a survivor's outcome is recorded and c_z that
    survival is known. An amount's distribution in arm z around mu_z is the average of
    `distributions[z]`.
    """

    e: Array
    p0: Array
    p1: Array
    mu0: Array
    mu1: Array
    r0: PerUnit = 1.0
    r1: PerUnit = 1.0
    c0: PerUnit = 1.0
    c1: PerUnit = 1.0
    scale: Scale = BINARY
    distributions: tuple[Distributions, Distributions] = ((), ())

    def named(self) -> dict[str, Array]:
        """Those that are predicted for each unit."""
        values = {name: getattr(self, name) for name in CORE_NAMES + FOLLOW_UP_NAMES}
        return {name: value for name, value in values.items() if np.ndim(value)}

    def among(self, rows: Index) -> "Nuisances":
        first, second = (
            tuple(Located(s, band[rows]) for s, band in arm) for arm in self.distributions
        )
        values = {name: value[rows] for name, value in self.named().items()}
        return from_named(values, self.scale, (first, second))

    def clipped(self, clip: float = DEFAULT_CLIP) -> "Nuisances":
        """With every probability that a score divides by kept away from 0."""
        r0, r1, c0, c1 = (np.maximum(getattr(self, name), clip) for name in FOLLOW_UP_NAMES)
        return replace(self, e=self.e.clip(clip, 1 - clip), r0=r0, r1=r1, c0=c0, c1=c1)


def from_named(
    values: Mapping[str, Array],
    scale: Scale,
    distributions: tuple[Distributions, Distributions] = ((), ()),
) -> Nuisances:
    return Nuisances(**values, scale=scale, distributions=distributions)


def count_clipped(propensity: Array, clip: float = DEFAULT_CLIP) -> int:
    return int(np.sum((propensity < clip) | (propensity > 1 - clip)))


def mean_nuisances(splits: Sequence[Nuisances]) -> Nuisances:
    if len(splits) == 1:
        return splits[0]
    means = {
        name: sum((getattr(split, name) for split in splits[1:]), first) / len(splits)
        for name, first in splits[0].named().items()
    }
    first, second = (tuple(s for split in splits for s in split.distributions[z]) for z in (0, 1))
    return from_named(means, splits[0].scale, (first, second))
