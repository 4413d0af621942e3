"""The advice as the library and the report hold it: plain aggregates, in the outcome's units."""

from dataclasses import dataclass
from typing import Literal

from survivorpolicy.study.advice.candidates import Kind
from survivorpolicy.study.advice.recommendation import Basis, Doubt, Failure
from survivorpolicy.study.display.estimates import Point
from survivorpolicy.study.display.terms import PolicyName
from survivorpolicy.study.policies.levels import Comparison, Level
from survivorpolicy.study.policies.rule import Node
from survivorpolicy.study.question import Question

# What a difference is shown to be, by its 95% interval.
Shown = Literal["better", "worse", "not shown"]
# Why no rule was sought.
NotSought = Literal["depth 0", "no covariates", "poor overlap"]


@dataclass(frozen=True)
class OptionName:
    """Which option is meant.

    Attributes:
        depth: Of a rule, and 0 for any other option.
        constrained: Whether a rule was shaped to keep the benchmark's survival.
        sought_to_depth: The limit of the search that found it, which tells apart two of one depth.
    """

    kind: Kind
    depth: int
    constrained: bool
    sought_to_depth: int

    @property
    def is_arm(self) -> bool:
        return self.kind in ("treat", "withhold")


@dataclass(frozen=True)
class Reason:
    """Why an option is not advised: what it fails, against which other, and their difference.

    Attributes:
        start: The level from which the difference is reckoned.
    """

    failure: Failure
    against: OptionName
    difference: Point
    start: Level

    @property
    def shown(self) -> Point:
        return self.start.allowed(self.difference)


@dataclass(frozen=True)
class Risk:
    """The most lives that an option may lose against another, by the 95% interval.

    Attributes:
        most: As a share, which is 0 if any loss is ruled out. NaN if there is no interval.
        is_clear: Whether some loss is shown, and not merely possible.
    """

    against: OptionName
    most: float
    is_clear: bool


@dataclass(frozen=True)
class Option:
    """One candidate, as it was judged.

    Attributes:
        rule: A rule in one line. None for the benchmark and the arms.
        is_benchmark: Whether it assigns as the benchmark does, as an arm may.
        in_lives, in_outcome: What it is shown to be, against the benchmark.
        risk: Against whichever arm may be the better. If more may be lost there, it is against the
            benchmark, or against a rule that clearly saves more lives than it and both arms.
        beats_other_arm: For an arm, whether its outcome is clearly better than the other's.
        objection: None if it passed every test.
    """

    name: OptionName
    rule: str | None
    is_benchmark: bool
    against_benchmark: Comparison
    in_lives: Shown
    in_outcome: Shown
    risk: Risk
    beats_other_arm: bool
    objection: Reason | None

    @property
    def kind(self) -> Kind:
        return self.name.kind


@dataclass(frozen=True)
class TradeOff:
    """A `rival` whose outcome is clearly better than the advice's, but which lives bar.

    Attributes:
        price: The rival less the advice.
        margin_needed: The margin at which the advice would change, if there is one.
        frontier: The survival and worst-case change, as fitted, of rules that none beats in both.
    """

    rival: Option
    price: Comparison
    margin_needed: float | None
    frontier: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class AtMargins:
    """What is advised at each margin from `least` to `most`, both included.

    Attributes:
        is_asked: Whether the margin that was asked for is among them.
    """

    least: float
    most: float
    option: Option
    is_asked: bool


@dataclass(frozen=True)
class AgainstArm:
    """An advised rule less one arm. It beats the arm `by_outcome`, or else in lives."""

    arm: OptionName
    difference: Comparison
    by_outcome: bool


@dataclass(frozen=True)
class Targeting:
    """The rule that is advised, or else the one that came nearest.

    Attributes:
        against_arms: Empty unless it is advised.
    """

    option: Option
    tree: Node
    against_arms: tuple[AgainstArm, ...]


@dataclass(frozen=True)
class Advice:
    """What is advised, and every number that is said of it.

    Attributes:
        question: What it was computed under. `doubt` says why, if that is not what was `asked`.
        coin: Whether the benchmark is a random allocation.
        benchmark_varies: Whether the benchmark's probability differs between units.
        basis: What supports the `chosen` option. None if that is the benchmark.
        margins: What the same question would advise at every margin, from none upward.
        rests_on_sign: The option whose fate the sign of a chance difference in survival decided.
        targeting: None if no rule was found, or if none was sought, which `not_sought` explains.
        close_call: Whether another split into folds could well change the choice or its basis.
    """

    question: Question
    asked: Question
    doubt: Doubt | None
    benchmark: PolicyName
    coin: bool
    benchmark_varies: bool
    verdict: str
    options: tuple[Option, ...]
    chosen: Option
    basis: Basis | None
    margins: tuple[AtMargins, ...]
    rests_on_sign: Option | None
    trade_off: TradeOff | None
    targeting: Targeting | None
    not_sought: NotSought | None
    close_call: bool

    @property
    def comparable(self) -> bool:
        """False if overlap is too poor for any option to be judged."""
        return self.not_sought != "poor overlap"

    @property
    def arms(self) -> list[Option]:
        return [option for option in self.options if option.name.is_arm]

    @property
    def advised_rule(self) -> Targeting | None:
        if self.targeting and self.is_chosen(self.targeting.option):
            return self.targeting
        return None

    def is_chosen(self, option: Option) -> bool:
        return option.name == self.chosen.name

    def is_rival(self, option: Option) -> bool:
        return self.trade_off is not None and option.name == self.trade_off.rival.name
