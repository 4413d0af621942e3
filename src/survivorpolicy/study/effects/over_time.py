"""The effects at several times, and the arms' survival curves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from survivorpolicy.core.bounds.effect import survival_rate
from survivorpolicy.core.censoring import kaplan_meier
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs.units import Units
from survivorpolicy.notes import Caution, option, shareable
from survivorpolicy.study.checks.fit_notes import FitNotes
from survivorpolicy.study.checks.monotonicity import AgainstMonotonicity
from survivorpolicy.study.checks.overlap import poor_overlap_notes
from survivorpolicy.study.cross_fitting import cross_fit_units
from survivorpolicy.study.effects.answer import Effect
from survivorpolicy.study.effects.estimation import overall_effect
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.question import Question

Time = float | str

_STEPS = 100
# Over a span this long, whole ticks still look evenly spaced.
_WHOLE_TICKS_FROM = 20
_MOST_TICKS = 8


@dataclass(frozen=True)
class ArmAtTime:
    """An arm's adjusted survival to one time, and how many are at risk and have an outcome then."""

    survival: float
    survival_se: float
    at_risk: int
    outcomes: int


@dataclass(frozen=True)
class EffectAtTime:
    time: float
    effect: Effect
    treated: ArmAtTime
    control: ArmAtTime


@dataclass(frozen=True)
class Curve:
    """An arm's survival at each of the curves' `times`, NaN beyond its follow-up, and its number
    at risk at each of their `ticks`."""

    survival: tuple[float, ...]
    at_risk: tuple[int, ...]


@dataclass(frozen=True)
class Curves:
    """Kaplan-Meier's step functions, which use the sampling weights but no covariates.

    Attributes:
        column: Whose unit the times are in.
        at: The study's own time.
    """

    column: str
    at: float
    times: tuple[float, ...]
    ticks: tuple[float, ...]
    treated: Curve
    control: Curve


@dataclass(frozen=True)
class OverTime:
    """The effect under one question at each time, the earliest first."""

    question: Question
    rows: tuple[EffectAtTime, ...]
    curves: Curves


def effects_over_time(
    fitted: Fitted, questions: Sequence[Question], times: Sequence[Time], notes: list[str]
) -> list[OverTime]:
    """An answer to each question. They share a population, and one fit for each time.

    The cautions are those of the first question, without any about the study's own time.
    """
    wanted = _checked_times(fitted, times)
    rows: dict[Question, list[EffectAtTime]] = {question: [] for question in questions}
    raised_at = defaultdict(list)
    for time, as_given in wanted.items():
        own_notes: list[str] = []
        try:
            then = _fit_at(fitted, as_given, own_notes)
            effects = {question: overall_effect(then, question) for question in rows}
        except InputError as error:
            raise InputError(f"At time {time:g}: {error}") from None
        if then is not fitted:
            for caution in _cautions(then, effects[questions[0]], own_notes):
                raised_at[caution].append(time)
        treated = _arm_at(then, time, questions[0].population, treated=True)
        control = _arm_at(then, time, questions[0].population, treated=False)
        for question, effect in effects.items():
            rows[question].append(EffectAtTime(time, effect, treated, control))
    for caution, when in raised_at.items():
        notes.append(Caution(f"At {fitted.terms.names.times(when, 'time')}: {caution}"))
    curves = survival_curves(fitted.units, list(wanted))
    return [OverTime(each.about_effects(), tuple(rows[each]), curves) for each in questions]


def survival_curves(units: Units, times: Sequence[float]) -> Curves:
    """The curves up to the last of these times and the study's own."""
    reading = units.summary
    assert reading.time is not None and reading.visits is not None
    marked = sorted({*times, reading.time.at})
    even = np.linspace(0, marked[-1], _STEPS + 1)
    grid = np.union1d(even, marked)
    ticks = even[:: _STEPS // 4].tolist()
    if marked[-1] >= _WHOLE_TICKS_FROM:
        ticks[:-1] = np.floor(ticks[:-1]).tolist()
    if 2 < len(marked) < _MOST_TICKS:
        ticks = [0.0, *marked]
    visits_are_labels = isinstance(reading.visits.at, str)
    return Curves(
        column=reading.time.column if visits_are_labels else reading.visits.column,
        at=reading.time.at,
        times=tuple(grid.tolist()),
        ticks=tuple(ticks),
        treated=_curve(units, units.treated, grid, ticks),
        control=_curve(units, ~units.treated, grid, ticks),
    )


def _curve(units: Units, rows: Mask, grid: Array, ticks: Sequence[float]) -> Curve:
    assert units.time is not None
    time, died = units.time[rows], units.died[rows]
    weights = None if units.weights is None else units.weights[rows]
    steps = kaplan_meier(time, died, ~died, weights)
    survival = np.r_[1, steps.survival][np.searchsorted(steps.times, grid, side="right")]
    survival[grid > steps.times[-1]] = np.nan
    return Curve(tuple(survival.tolist()), tuple(int(np.sum(time >= tick)) for tick in ticks))


def _checked_times(fitted: Fitted, times: Sequence[Time]) -> dict[float, Time]:
    """Each time as a number and as it was given, the earliest first."""
    units = fitted.units
    if units.summary.time is None:
        raise InputError(
            "Results over time need to know when each unit died. Give the time of death or last "
            f"contact as {option('time')}."
        )
    if not times:
        raise InputError("Give at least one time.")
    if units.summary.visits is None:
        raise InputError(
            "Effects over time need the outcome at each time, and this table has it at only one. "
            f"Give a table with a row for each visit, with {option('id')} and {option('visit')}."
        )
    if fitted.models is None:
        raise InputError(
            "Supplied predictions hold for one time. For effects over time, leave out `nuisances`."
        )
    by_number = {units.time_of(time): time for time in times}
    return {number: by_number[number] for number in sorted(by_number)}


def _fit_at(fitted: Fitted, time: Time, notes: list[str]) -> Fitted:
    units = fitted.units
    assert units.summary.time is not None
    if units.time_of(time) == units.summary.time.at:
        return fitted
    return cross_fit_units(units.judged_at(time, notes), fitted.options, notes)


def _cautions(then: Fitted, effect: Effect, on_data: list[str]) -> list[str]:
    of_fit = FitNotes(then, on_data).about(effect.context.question)
    # Overlap is a matter of the baseline, on which the study's own fit has spoken.
    on_overlap = list(poor_overlap_notes(then, effect.population))
    notes = [note for note in of_fit if note not in on_overlap]
    # The fit's warning of a rejected assumption stands for the effect's.
    notes += [note for note in effect.notes if not isinstance(note, AgainstMonotonicity)]
    return [shareable(note) for note in notes if isinstance(note, Caution)]


def _arm_at(fitted: Fitted, time: float, population: str, treated: bool) -> ArmAtTime:
    units = fitted.units
    assert units.time is not None
    survival = survival_rate(fitted.splits_for(population), fitted.tilts(population), treated)
    at_risk = np.sum(units.time[units.treated == treated] >= time)
    counts = units.summary.treated_arm if treated else units.summary.control_arm
    return ArmAtTime(survival.value, survival.se, int(at_risk), counts.with_outcome)
