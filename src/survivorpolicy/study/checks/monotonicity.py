"""Whether the data reject what is assumed of survival, and the evidence in words.

This is the one place that decides it, for the effect and the advice alike. Every test is at 95%,
whatever the level of the intervals that are shown.
"""

import math
from collections.abc import Iterator

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.bounds.confounding import Bounds
from survivorpolicy.core.bounds.monotonicity import moves_against
from survivorpolicy.core.bounds.population import EVERYONE
from survivorpolicy.core.estimate import bounds_interval
from survivorpolicy.notes import Caution
from survivorpolicy.study.checks.overlap import is_comparable
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.question import Question


class AgainstMonotonicity(Caution):
    """A caution that follows from a rejected assumption. A report gives one for them all."""


def rejects(fitted: Fitted, assumption: Assumption, population: str = EVERYONE) -> bool:
    """Whether survival clearly contradicts it: overall, where the models suspect it, or in the
    population that is asked about.

    Each share harmed is tested on suspects of its own, so a larger share could fail where a smaller
    one passes. The shares are therefore tested in order, from none upward by whole percentages to
    the one asked for, and the first that stands ends the testing.
    """
    if assumption.direction == "either":
        return False
    below = math.ceil(round(100 * assumption.harmed, 9))
    steps = [Assumption(assumption.direction, percent / 100) for percent in range(below)]
    steps.append(assumption)
    return any(
        all(fitted.monotonicity(step, among).rejected for step in steps)
        for among in _tested_among(fitted, population)
    )


def _tested_among(fitted: Fitted, population: str) -> list[str]:
    """Where the arms cannot be compared for everyone, that test would be of the models alone."""
    populations = dict.fromkeys([EVERYONE, population])
    return [among for among in populations if is_comparable(fitted, among)]


def holding(fitted: Fitted, question: Question) -> Question:
    """The question as asked or, if the data reject its assumption, under "either"."""
    if rejects(fitted, question.assumption, question.population):
        return question.under_either()
    return question


def rejects_despite_confounding(fitted: Fitted, assumption: Assumption, survival: Bounds) -> bool:
    """Whether it is rejected, and even the bounds on the effect on survival point against it."""
    least, most = survival
    return rejects(fitted, assumption) and moves_against(assumption, least.value, most.value)


def group_rejects(assumption: Assumption, survival: Bounds) -> bool:
    """Whether a subgroup's own effect on survival clearly points against it."""
    return moves_against(assumption, *bounds_interval(*survival))


def confounded_direction_notes(
    fitted: Fitted, assumption: Assumption, survival: Bounds
) -> Iterator[str]:
    """Whether the confounding that is allowed for reconciles the data with the direction."""
    if rejects_despite_confounding(fitted, assumption, survival):
        yield AgainstMonotonicity(
            "The bounds for always-survivors rest on a `direction` that the data contradict, and "
            "this much confounding does not explain that. Change `direction`."
        )
    elif rejects(fitted, assumption):
        yield (
            "Without confounding the data contradict the assumed `direction`. The bounds for "
            "always-survivors hold only if confounding explains that."
        )


def monotonicity_notes(fitted: Fitted, assumption: Assumption, population: str) -> Iterator[str]:
    if not rejects(fitted, assumption, population):
        return
    among = EVERYONE if rejects(fitted, assumption) else population
    safer, riskier = fitted.terms.safer_and_riskier(assumption.direction)
    rate = "the survival rate"
    if assumption.harmed:
        rate += f", beyond the share of {assumption.harmed:g} that `harmed` allows,"
    evidence, remedy = _evidence_and_remedy(fitted, assumption, among)
    where = ""
    if among != EVERYONE:
        where = f" in the {among} population"
    elif population != EVERYONE:
        where = " in the whole sample"
    yield AgainstMonotonicity(
        f"Evidence against monotonicity{where}: compared with {riskier}, {safer} lowers {rate} "
        f"{evidence}. Bounds and regrets that assume otherwise do not hold here. "
        f"Check which level means treated, set `direction` to {remedy}, or raise `harmed`."
    )


def _evidence_and_remedy(fitted: Fitted, assumption: Assumption, among: str) -> tuple[str, str]:
    """How far survival falls and among whom, and the direction that would allow for that."""
    test = fitted.monotonicity(assumption, among)
    loss = test.overall.times(-1)
    low, high = loss.interval()
    if low > 0 or test.among_suspects is None:
        opposite = "kills" if assumption.direction == "saves" else "saves"
        return f"by {loss.value:.3f} (95% interval {low:.3f} to {high:.3f})", opposite
    loss = test.among_suspects.times(-1)
    suspects = f"the {test.suspects} {fitted.terms.names.units} predicted to fare worse on it"
    return f"by {loss.value:.3f} (standard error {loss.se:.3f}) among {suspects}", "either"
