"""What is asked of a fitted study."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.notes import check_whole, option
from survivorpolicy.study.fitted.options import check_settings
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import PolicySpec, policy_spec
from survivorpolicy.study.policies.probabilities import OBSERVED

DEFAULT_POLICIES = (*(step / 10 for step in range(11)), OBSERVED)


@dataclass(frozen=True)
class ReportSettings:
    """Each of `policies` is evaluated and serves as a benchmark; `benchmark` is the main one."""

    benchmark: Any = OBSERVED
    policies: Sequence[Any] = DEFAULT_POLICIES
    confidence: float | None = None
    cost: float = 0.0
    harmed: float = 0.0
    id: Any = None
    synthetic: bool = False
    subgroups: Sequence[Hashable] = ()
    direction: str = "saves"
    margin: float = 0.0
    depth: int = 2
    over_time: Sequence[float | str] = ()
    confounding: float = 1.0
    assume: str | None = None
    paper: bool = False

    def __post_init__(self) -> None:
        # Checked here too, so that the command objects before it spends time on the fit.
        check_whole(option("depth"), self.depth, 0)
        checked = (
            "confidence",
            "cost",
            "harmed",
            "direction",
            "margin",
            "depth",
            "confounding",
            "assume",
        )
        check_settings(**{name: getattr(self, name) for name in checked})

    @property
    def assumption(self) -> Assumption:
        return Assumption(self.direction, self.harmed)

    def spec(self, fitted: Fitted, notes: list[str]) -> PolicySpec:
        asked = self.benchmark, self.confidence, self.margin, self.cost, self.assumption, self.depth
        return policy_spec(fitted, *asked, notes)
