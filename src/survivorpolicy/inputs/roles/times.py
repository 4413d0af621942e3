"""A status at the end of each unit's follow-up, as survival to one time."""

import re

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.roles.clock import Clock
from survivorpolicy.inputs.roles.events import Event, amounts
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.time_units import NOISE, ROUNDING, in_whole_days, same_time, tied
from survivorpolicy.notes import Caution, option

_CENSORED = re.compile(r".*cnsr.*|((is|os).?)?censored(.?os)?", re.IGNORECASE)
_EVENT = re.compile(r".*(event|status).*|(.*[_. ])?(delta|stat|cens)|fustat|os", re.IGNORECASE)
# These words turn such a name round, as in "not_cnsr" and "event_free".
_TURNED = re.compile(
    r"(?<![a-z])((no[tn]?|un|minus).?(cnsr|event)|rev(ersed?)?$|inv(erted)?$)|free$", re.IGNORECASE
)
_FEWEST_TO_CHECK = 100
# If even the shortest time is this many times `at`, the two are hardly on one clock.
_FAR_BEYOND = 10


def read_times(values: Column, death: Column | None, dated: bool, notes: list[str]) -> Array:
    """Each unit's time of `death` if that column gives one, and else the time in `values`."""
    # A count of days that came from dates cannot be a code such as 999.
    time = values.numbers if dated else amounts(values, option("time"), notes)
    if death is not None:
        seen_after_death = time > death.numbers
        if seen_after_death.any():
            raise InputError(
                f"The last contact {values.name!r} is after the death {death.name!r} in "
                f"{values.where(seen_after_death)}. Correct one of the two, or empty the last "
                "contact of those who died."
            )
        time = np.where(death.gaps, time, death.numbers)
    faults = {"missing": np.isnan(time), "negative": time < -NOISE, "infinite": np.isinf(time)}
    for problem, rows in faults.items():
        if rows.any():
            raise InputError(
                f"The time {values.name!r} is {problem} in {values.where(rows)}. Every unit needs "
                "its time from the start of treatment to death, or else to the last contact."
            )
    return np.maximum(time, 0)


def without_rounding(time: Array, clock: Clock, dated: bool) -> Array:
    """The times, made equal to each other and to `at` where only rounding tells them apart."""
    with np.errstate(over="ignore"):
        in_four_bytes = np.array_equal(time.astype(np.float32), time)
    time = tied(time, ROUNDING if in_four_bytes else NOISE)
    at_the_time = same_time(time, clock.at)
    if dated:
        at_the_time |= same_time(time, in_whole_days(clock.at, clock.unit))
    return np.where(at_the_time, clock.at, time)


def check_status_name(name: str, roles: Roles, notes: list[str]) -> None:
    """Beside a time, 1 usually marks a death, but in a column of censoring it marks the living."""
    if roles.survived is not None or _TURNED.search(name):
        return
    if roles.died is not None and _CENSORED.fullmatch(name):
        raise InputError(
            f"The column of deaths {name!r} is named like a column of censoring, in which 1 marks "
            f"the living. Give it as {option('survival')}, or the level that means alive with "
            f"{option('survived')}."
        )
    if roles.died is None and _EVENT.fullmatch(name) and "alive" not in name.lower():
        notes.append(
            Caution(
                f"In {name!r}, 1 or yes was read as alive at the last contact. If it marks a "
                f"death, give the column as {option('died')}; if not, confirm it with "
                f"{option('survived')}."
            )
        )


def reversal_notes(status: Event, time: Array, name: str) -> list[str]:
    """A study's end censors those who were followed longest, unless the status is misread."""
    if time.size < _FEWEST_TO_CHECK:
        return []
    soon, long = np.quantile(time, [0.1, 0.9])
    dead_among_first = status.others[time <= soon].mean()
    dead_among_last = status.others[time >= long].mean()
    if dead_among_first > 0.3 or dead_among_last < 0.8:
        return []
    return [
        Caution(
            f"{dead_among_last:.0%} of those who were followed longest are read as dead, but "
            f"{dead_among_first:.0%} of those who left soonest. Check that {status.no!r} in "
            f"{name!r} means dead, and not censored."
        )
    ]


def other_clock_notes(status: Event, time: Array, at: float, name: str) -> list[str]:
    """A caution if the times may be dates or seconds that have lost their format."""
    if not status.others.any() or time.min() < _FAR_BEYOND * at:
        return []
    return [
        Caution(
            f"{option('at')} is {at:g}, but the least {name!r} is {time.min():g}, so nobody has "
            f"died by then. Check that {name!r} counts from the start of treatment, in that unit."
        )
    ]


def survival_at(status: Event, time: Array, at: float, treated: Mask, name: str) -> Event:
    """Survival to `at`, whose gaps are the censored.

    A death at exactly `at` is dead, and a last contact then is alive.
    """
    for arm, rows in (("treated", treated), ("control", ~treated)):
        if rows.any() and time[rows].max() < at:
            raise InputError(
                f"{option('at')} is {at:g}, beyond the follow-up of the {arm} arm, whose last "
                f"{name!r} is {time[rows].max():g}. Choose an earlier time, in the same unit as "
                f"{name!r}."
            )
    dead = status.others & (time <= at)
    censored = status.happened & (time < at)
    return status._replace(happened=~dead & ~censored, gaps=censored)
