"""The policy that is safe to advise: lives first, then the outcome, then simplicity.

docs/advice.md states the whole rule. "Clearly" always means by the 95% interval.
"""

import math
from typing import NamedTuple

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.estimate import Estimate
from survivorpolicy.core.policy.tree import Action, Split
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.comparisons import Comparisons, Option
from survivorpolicy.study.policies.learning import (
    DEFAULT_CONFIDENCE,
    PolicySpec,
    candidate_rules,
    learn_for_lives,
    uniform_policy,
)
from survivorpolicy.study.policies.rule_text import ACTIONS

RULE, LIVES_RULE = "rule", "lives rule"


class Objection(NamedTuple):
    """Why an option is not advised: what it fails, against which other, and their difference."""

    failure: str
    against: Option
    difference: Estimate


class Advice(NamedTuple):
    """
    Attributes:
        basis: What supports `chosen`: the "outcome", "survival", or None for the benchmark.
        objections: For each option that cannot be advised.
        rival: In a trade-off, what is clearly better in the outcome but is barred by lives.
        margin_needed: The margin at which the advice would change, if there is one.
        close_call: Whether another split into folds could well change the choice or its basis.
        contradicted: Whether the data reject the assumption that was stated.
    """

    chosen: Option
    basis: str | None
    options: list[Option]
    objections: dict[Option, Objection]
    compare: Comparisons
    depth: int
    rival: Option | None = None
    margin_needed: float | None = None
    close_call: bool = False
    contradicted: bool = False

    @property
    def verdict(self) -> str:
        return "trade-off" if self.rival else "recommended" if self.basis else "no change supported"

    @property
    def assumption(self) -> Assumption:
        """Under which outcomes were compared: the stated one, unless survival points against it."""
        return self.chosen.learned.spec.assumption


def recommend(fitted: Fitted, spec: PolicySpec) -> Advice:
    """`spec.depth` is that of the deepest rule that may be advised."""
    direction, harmed = spec.assumption
    either = spec._replace(assumption=Assumption("either", harmed))
    strict, contradicted = direction != "either" and not harmed, fitted.rejects(spec.assumption)
    # Against the estimate, even by chance, the bounds cross and the worst case becomes the best.
    opposed = strict and fitted.monotonicity(spec.assumption).overall.value < -1e-12
    judge = _Judge(fitted, either if contradicted or opposed else spec)
    # A rule that saves more lives than each arm shows that neither is the safer for everyone.
    if strict and not contradicted and judge.life_saving_rules(0):
        judge, contradicted = judge if opposed else _Judge(fitted, either), True
    advice = judge.advise()._replace(contradicted=contradicted)
    if rival := min(judge.rivals(advice), key=judge.margin_for, default=None):
        margin = math.floor(1000 * judge.margin_for(rival) + 1) / 1000
        advice = advice._replace(rival=rival, margin_needed=margin if margin < 0.5 else None)
    others = (judge.advise(lean) for lean in (-1, 1))
    return advice._replace(close_call=any(other[:2] != advice[:2] for other in others))


class _Judge:
    def __init__(self, fitted: Fitted, spec: PolicySpec) -> None:
        self._guarantee, self._depth = spec.guarantee, spec.depth or 0
        self._margin = spec.guarantee.margin if spec.guarantee else 0.0
        self._compare = Comparisons(fitted, spec)
        self._benchmark, *self._uniform = (
            Option(ACTIONS[action], uniform_policy(fitted, spec, action))
            for action in (Action.KEEP, Action.TREAT, Action.WITHHOLD)
        )
        depth = self._depth * bool(fitted.units.covariates.levels)
        self._rules = [Option(RULE, t) for t in candidate_rules(fitted, spec._replace(depth=depth))]
        for_lives = [learn_for_lives(fitted, spec)] if depth else []
        self._lives_rules = [Option(LIVES_RULE, t) for t in for_lives if isinstance(t.rule, Split)]

    def advise(self, lean: float = 0.0) -> Advice:
        """`lean` moves every test as another split into folds might."""
        ranked = [(option, "outcome") for option in self._rules + self._uniform]
        ranked += [(option, "survival") for option in self._lives_rules + self._uniform]
        allowed = []
        objections: dict[Option, Objection] = {}
        for option, basis in ranked:
            unsupported = self._unsupported(option, basis, lean)
            objection = unsupported or self._outdone(option, lean) or self._unsafe(option, lean)
            if objection is None:
                allowed.append((option, basis))
            elif option not in objections or objections[option].failure == "outcome":
                objections[option] = objection
        chosen, why = allowed[0] if allowed else (self._benchmark, None)
        for option, basis in allowed[1:]:
            if basis == why == "outcome" and self._compare.gain(option, chosen).clear(lean):
                chosen = option
        objections = {o: found for o, found in objections.items() if o not in dict(allowed)}
        options = [self._benchmark, *self._uniform, *self._rules, *self._lives_rules]
        return Advice(chosen, why, options, objections, self._compare, self._depth)

    def rivals(self, advice: Advice) -> list[Option]:
        """What lives alone keep from being advised, though it clearly has the better outcome.

        A rule that the constraint shaped is none: under another margin it would be another rule.
        """
        barred = [
            option
            for option in self._uniform + self._rules
            if not (self._unsupported(option, "outcome", 0) or self._outdone(option, 0))
            and self._unsafe(option, 0)
            and not option.learned.binding
        ]
        barred = [option for option in barred if option.learned.rule != advice.chosen.learned.rule]
        for options in (barred, [self._benchmark] * (advice.basis == "survival")):
            if better := [o for o in options if self._compare.gain(o, advice.chosen).clear()]:
                return better
        return []

    def margin_for(self, option: Option) -> float:
        """The least at which nothing about lives would bar it."""
        confidence = self._guarantee.confidence if self._guarantee else DEFAULT_CONFIDENCE
        lives, others = self._compare.lives, self._uniform + self.life_saving_rules(0)
        shortfalls = [lives(other, option).interval()[0] for other in others]
        shortfalls += [self._compare.forgone(option).interval()[0]] if option.is_rule else []
        return max(0.0, -lives(option, self._benchmark).at_least(confidence), *shortfalls)

    def _unsupported(self, option: Option, basis: str, lean: float) -> Objection | None:
        """A change must clearly beat the benchmark, and a rule each uniform policy as well."""
        compare = self._compare
        for other in [self._benchmark, *self._uniform * option.is_rule]:
            lives = compare.lives(option, other)
            if basis == "survival" and not lives.clear(lean):
                return Objection("lives" if option.is_rule else "no gain", other, lives.estimate)
            excused = other is not self._benchmark and lives.clear(lean)
            if basis == "outcome" and not (excused or compare.gain(option, other).clear(lean)):
                return Objection("outcome", other, compare.gain(option, other).estimate)
        # Within the margin, the user has said that the outcome counts for more than lives.
        if basis == "survival" and not compare.lives(option, self._benchmark).clear(
            lean, self._margin
        ):
            loss = compare.gain(self._benchmark, option)
            if loss.clear(-lean):
                return Objection("outcome loss", self._benchmark, loss.estimate)
        return None

    def _outdone(self, option: Option, lean: float) -> Objection | None:
        """A rule is pointless if a uniform policy seems better in lives and in the composite."""
        for other in self._uniform * option.is_rule:
            lives = self._compare.lives(other, option)
            if lives.at_least(None, -lean) > 0 and self._compare.composite(other, option) > 0:
                return Objection("outdone", other, lives.estimate)
        return None

    def _unsafe(self, option: Option, lean: float) -> Objection | None:
        """It must keep the benchmark's survival, no alternative may clearly save more, and no
        leaf may clearly cost lives."""
        lives = self._compare.lives(option, self._benchmark)
        confidence = self._guarantee.confidence if self._guarantee else None
        if not lives.at_least(confidence, lean) >= -self._margin - 1e-12:
            return Objection("constraint", self._benchmark, lives.estimate)
        for other in self._uniform + self.life_saving_rules(-lean):
            if (more := self._compare.lives(other, option)).clear(-lean, self._margin):
                return Objection("outlived", other, more.estimate)
        if option.is_rule and (lost := self._compare.forgone(option)).clear(-lean, self._margin):
            return Objection("leaf", self._benchmark, lost.estimate)
        return None

    def life_saving_rules(self, lean: float) -> list[Option]:
        return [
            rule
            for rule in self._lives_rules
            if all(self._compare.lives(rule, other).clear(lean) for other in self._uniform)
        ]
