"""The effect among always-survivors under each assumption, the strongest first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from survivorpolicy.core.bounds import confounding as hidden
from survivorpolicy.core.bounds.always_survivors import NoAlwaysSurvivors
from survivorpolicy.core.bounds.effect import compare_always_survivors
from survivorpolicy.core.bounds.ignorability import STRONGER
from survivorpolicy.core.forms import Index
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.study.checks.monotonicity import holding, rejects
from survivorpolicy.study.checks.overlap import check_comparable
from survivorpolicy.study.display.estimates import Bounds, in_own_units
from survivorpolicy.study.effects.answer import Effect, among_always_survivors
from survivorpolicy.study.effects.by_arm import ByArm
from survivorpolicy.study.effects.estimation import (
    NOT_ESTIMATED,
    always_survivors_by_arm,
    outcome_range,
    strata_under,
)
from survivorpolicy.study.fitted.confounded import confounded, subsample
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.question import Question

_USUAL_SHARES_HARMED = (0.02, 0.05, 0.1)
_USUAL_CONFOUNDING = (1.1, 1.25, 1.5, 2.0)


@dataclass(frozen=True)
class UnderAssumption:
    """The effect among always-survivors under one question. If `rejected` it has no bounds.

    Attributes:
        units: How many it rests on. A large table is thinned for the usual confounding factors.
        arms: What the bounds are the difference of.
    """

    question: Question
    bounds: Bounds
    lower_se: float
    upper_se: float
    units: int
    rejected: bool
    arms: ByArm

    @property
    def shown(self) -> Bounds:
        """The bounds as people see them: held to what the arms allow."""
        return self.arms.allowed(self.bounds)

    @property
    def kind(self) -> str:
        """What sets it apart: "ignorability", "dominance", "monotonicity", "harmed", "either" or
        "confounding"."""
        question = self.question
        if question.assume:
            return question.assume
        if question.confounding > 1:
            return "confounding"
        if question.harmed:
            return "harmed"
        if question.direction == "either":
            return "either"
        return "monotonicity"


def under_each_assumption(
    fitted: Fitted, asked: Question, known: Sequence[Effect] = ()
) -> tuple[UnderAssumption, ...]:
    """A row for each assumption. Overall effects that are already `known` are not found again."""
    check_comparable(fitted, asked.population)
    size = fitted.sample.treated.size
    thinned = subsample(fitted)
    already = {effect.context.question: effect for effect in known}

    def row(question: Question) -> UnderAssumption:
        # A factor that was asked for gets every unit, so that its row equals the effect.
        rows = None if question.confounding in (1, asked.confounding) else thinned
        rejected = rejects(fitted, question.assumption, question.population)
        if question in already and not rejected:
            effect = already[question]
            bounds, arms = among_always_survivors(effect)
            lower_se, upper_se = effect.lower_se, effect.upper_se
            return UnderAssumption(question, bounds, lower_se, upper_se, size, False, arms)
        arms = ByArm(*outcome_range(fitted))
        if rejected:
            found = NOT_ESTIMATED, NOT_ESTIMATED
        elif question.confounding > 1:
            found = _under_confounding(fitted, question, rows)
        else:
            control, treated, difference = compare_always_survivors(strata_under(fitted, question))
            found = difference.lower or NOT_ESTIMATED, difference.upper or NOT_ESTIMATED
            arms = always_survivors_by_arm(fitted, treated, control, question.level)
        lower, upper = in_own_units(*found, fitted.sign)
        bounds = Bounds.of(lower, upper, question.level)
        units = size if rows is None else rows.size
        return UnderAssumption(question, bounds, lower.se, upper.se, units, rejected, arms)

    return tuple(parallel_map(row, list(_ladder(fitted, asked)), size))


def _ladder(fitted: Fitted, asked: Question) -> Iterator[Question]:
    """Each question departs in one way from the asked direction with nobody harmed."""
    strict = replace(asked.about_effects(), harmed=0.0, confounding=1.0, assume=None)
    for stronger in STRONGER:
        yield replace(strict, assume=stronger)
    yield strict
    for share in sorted({*_USUAL_SHARES_HARMED, asked.harmed} - {0}):
        yield replace(strict, harmed=float(share))
    if strict.direction != "either":
        yield strict.under_either()
    factors = {asked.confounding}
    if fitted.options.propensity is None and asked.is_of_everyone:
        factors.update(_USUAL_CONFOUNDING)
    for factor in sorted(factors - {1}):
        yield replace(holding(fitted, strict), confounding=float(factor))


def _under_confounding(fitted: Fitted, question: Question, rows: Index | None) -> hidden.Bounds:
    """The bounds on the core's scale, which are NaN if nobody would survive either way."""
    splits = confounded(fitted, question.assumption, question.confounding, rows)
    try:
        return hidden.effect_bounds(splits)
    except NoAlwaysSurvivors:
        return NOT_ESTIMATED, NOT_ESTIMATED
