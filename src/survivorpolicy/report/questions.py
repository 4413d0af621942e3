"""What is asked of a fitted study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from survivorpolicy.notes import check_extensions
from survivorpolicy.study.policy import OBSERVED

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
    synthetic: bool = False

    def __post_init__(self) -> None:
        # Checked here too, so that the command objects before it spends time on the fit.
        check_extensions(cost=self.cost, harmed=self.harmed, confidence=self.confidence)
