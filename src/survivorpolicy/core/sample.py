"""What was observed of each unit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.censoring import Censoring
from survivorpolicy.core.estimate import INDEPENDENT, Sampling
from survivorpolicy.core.forms import Array, Mask


class Scale(NamedTuple):
    """The outcome's range, on which higher is better.

    `kind` is "binary" for two values that are modelled as an event, "ordinal" for a few, and
    otherwise "continuous". With `worst_case`, a missing outcome could be anywhere in the range.
    """

    kind: str = "binary"
    worst: float = 0.0
    best: float = 1.0
    worst_case: bool = False


BINARY = Scale()


@dataclass(frozen=True, eq=False)
class Sample:
    """`survived` is False where survival is `unknown`. `outcome` is 0 unless it is recorded.

    With a `time` of death or last contact, which stops where survival is judged, the unknown are
    the censored, and the scores need `censoring`. Both are None if nobody is censored.
    """

    treated: Mask
    survived: Mask
    outcome: Array
    scale: Scale = BINARY
    unrecorded: Mask | None = None
    unknown: Mask | None = None
    sampling: Sampling = INDEPENDENT
    time: Array | None = None
    censoring: Censoring | None = None

    @cached_property
    def recorded(self) -> Mask:
        """The survivors who have an outcome."""
        return self.survived if self.unrecorded is None else self.survived & ~self.unrecorded

    @cached_property
    def known(self) -> Mask:
        return np.ones_like(self.treated) if self.unknown is None else ~self.unknown
