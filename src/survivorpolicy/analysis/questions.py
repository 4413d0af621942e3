"""What is asked of a fitted study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from survivorpolicy.learned import OBSERVED
from survivorpolicy.notes import check_range, option

DEFAULT_POLICIES = (*(step / 10 for step in range(11)), OBSERVED)


@dataclass(frozen=True)
class Questions:
    """Each of `policies` is evaluated and serves as a benchmark; `benchmark` is the main one."""

    benchmark: Any = OBSERVED
    policies: Sequence[Any] = DEFAULT_POLICIES
    confidence: float | None = None
    cost: float = 0.0
    harmed: float = 0.0
    id: str | None = None

    def __post_init__(self) -> None:
        # Checked here too, so that the command objects before it spends time on the fit.
        check_range(option("harmed"), self.harmed, 0, 1)
        check_range(option("cost"), self.cost, 0)
        if self.confidence is not None:
            check_range(option("confidence"), self.confidence, 0.5, 1)
