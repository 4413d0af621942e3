"""An arm's survivors in order of a multiple of their outcome, by the fitted distribution."""

from collections.abc import Callable

import numpy as np

from survivorpolicy.core.bounds import trimming
from survivorpolicy.core.bounds.scores import Arm
from survivorpolicy.core.forms import ONE, Form, PerUnit


class Ranking:
    """V = `weight` Y, from the least up. A `part` is a share of the whole arm, dead included.

    Outcomes that could be anything count as the least.
    """

    def __init__(self, arm: Arm, weight: PerUnit) -> None:
        scale = arm.scale
        self._arm, self._weight, self._sign = arm, weight, np.where(weight < 0, -1.0, 1.0)
        self.least = np.minimum(weight * scale.worst, weight * scale.best)
        self.most = np.maximum(weight * scale.worst, weight * scale.best)
        self._unseen = arm.survival * (1 - arm.recording) if scale.worst_case else 0.0
        self._seen = np.maximum(arm.survival - self._unseen, 1e-12)
        self._at_least: PerUnit | None = None
        if scale.kind == "binary":
            chance = (arm.mean - scale.worst) / (scale.best - scale.worst)
            self._at_least = self._unseen + self._seen * (0.5 - self._sign * (chance - 0.5))

    @property
    def exact(self) -> bool:
        """Whether the distribution is a few values with their own probabilities."""
        return self._at_least is not None or self._arm.distributions[0].distribution.exact

    def cut(self, part: PerUnit) -> PerUnit:
        """The V below which that part lies, kept out of the tails as `trim` keeps it."""
        if self._at_least is not None:
            return self.least + (self.most - self.least) * (part > self._at_least)
        arm, wanted = self._arm, np.asarray((part - self._unseen) / self._seen)
        held = wanted.clip(*trimming.HELD_LEVELS)
        if self.exact:
            held = np.where(wanted < 1, wanted.clip(0, 1), held)
        level = 0.5 + self._sign * (held - 0.5)
        at = sum(each.cut(level, arm.mean) for each in arm.distributions) / len(arm.distributions)
        at = np.clip(self._weight * at, self.least, self.most)
        return np.where(np.abs(wanted - 1) < 1e-12, self.most, np.where(wanted > 0, at, self.least))

    def total(self, part: PerUnit) -> PerUnit:
        """Of V over that lowest part."""
        if self._at_least is not None:
            above = np.maximum(part - self._at_least, 0)
            return self.least * part + (self.most - self.least) * above
        arm, share = self._arm, np.clip((part - self._unseen) / self._seen, 0, 1)
        level = 0.5 + self._sign * (share - 0.5)
        deficit = sum(each.deficit(level) for each in arm.distributions) / len(arm.distributions)
        among_seen = self._weight * arm.mean * share + np.abs(self._weight) * deficit
        return self.least * np.minimum(part, self._unseen) + self._seen * among_seen

    def form(self, value: Callable[[PerUnit], PerUnit], fit: PerUnit, dead: PerUnit = 0.0) -> Form:
        """The mean of what is `value`(V) for survivors and `dead` for the rest, fitted as `fit`."""
        arm = self._arm
        missing = value(self.least) - dead if arm.scale.worst_case else None
        expected = (fit - dead - (0.0 if missing is None else self._unseen * missing)) / self._seen
        observed = value(self._weight * arm._outcome) - dead
        return dead * ONE + arm._among_survivors(expected, observed, missing)
