"""Who was alive when the outcome was due, who was dead, and for whom that is not known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.names import column
from survivorpolicy.inputs.reading_record import LevelCount
from survivorpolicy.inputs.roles.clock import Clock
from survivorpolicy.inputs.roles.elapsed import Elapsed
from survivorpolicy.inputs.roles.events import (
    Event,
    as_flag,
    count_levels,
    find_event,
    level_counts,
    role_column,
)
from survivorpolicy.inputs.roles.reversed_coding import DEATH, check_labels, check_name
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.time_units import same_time
from survivorpolicy.inputs.roles.times import (
    check_status_name,
    other_clock_notes,
    read_times,
    reversal_notes,
    survival_at,
    without_rounding,
)
from survivorpolicy.notes import Caution, as_list, option

_CENSORING = (
    f"the time of death or last contact as {option('time')}, with the status then, and the time "
    f"of interest as {option('at')}"
)


class Survival(NamedTuple):
    """
    Attributes:
        event: Being alive. With a time, that is at `at`, and its gaps are the censored.
        died: Who is dead by `time`, the time of death or last contact.
        censoring_codes: The status of the censored, if several codes count as alive.
    """

    event: Event
    died: Mask
    time: Array | None = None
    censoring_codes: tuple[LevelCount, ...] = ()


def read_survival(
    frame: pd.DataFrame, elapsed: Elapsed, clock: Clock, treated: Mask, notes: list[str]
) -> Survival:
    """`frame` has a row of `elapsed.table` for each unit."""
    roles = elapsed.roles
    status = role_column(column(frame, roles.vital_status), roles.survived)
    death = status if "died" in elapsed.dated else None
    if death is None:
        alive = _read_status(status, roles, treated, notes)
    else:
        alive = _without_date_of_death(death, roles, clock, notes)
    if roles.time is None:
        return Survival(alive, died=alive.others)

    times = Column.of(frame, roles.time)
    name, dated = str(times.name), "time" in elapsed.dated
    time = without_rounding(read_times(times, death, dated, notes), clock, dated)
    if death is None:
        notes.extend(reversal_notes(alive, time, str(roles.vital_status)))
    notes.extend(other_clock_notes(alive, time, clock.at, name))
    event = survival_at(alive, time, clock.at, treated, name)
    several_codes = count_levels(status, alive.happened) > 1
    codes = level_counts(status, event.gaps) if several_codes else ()
    return Survival(event, alive.others, time, codes)


def _without_date_of_death(death: Column, roles: Roles, clock: Clock, notes: list[str]) -> Event:
    """Being alive at the last contact or, if no last contact is given, at `at`."""
    if roles.survived is not None:
        raise InputError(
            f"{death.name!r} holds dates of death, and those without one are the living. Leave "
            f"out {option('survived')}."
        )
    if not death.gaps.any():
        notes.append(
            Caution(
                f"Everyone has a date in {death.name!r}, and was taken to have died on it. If the "
                "living have a code or their last contact there, empty those cells."
            )
        )
    nobody = np.zeros(len(death), bool)
    if roles.time is not None:
        return Event(death.gaps, nobody, yes="no date", no="a date")
    when = f"{clock.at:g} {clock.unit}"
    notes.append(
        Caution(
            f"All who have no date in {death.name!r} were taken to be alive at {when}. If some "
            f"were not followed for so long, give the date of last contact as {option('time')}."
        )
    )
    dead = (death.numbers <= clock.at) | same_time(death.numbers, clock.at)
    return Event(~dead, nobody, yes="no date, or a later one", no=f"a date within {when}")


def _read_status(status: Column, roles: Roles, treated: Mask, notes: list[str]) -> Event:
    """Being alive, as the column of survival or of deaths says."""
    marks_death = roles.died is not None and roles.survived is None
    if roles.time is not None:
        check_status_name(str(status.name), roles, notes)
    if roles.survived is None:
        check_name(status, marks_death)
        check_labels(status, "died" if marks_death else "survived")
    event = as_flag(status, find_event(status, roles.survived, "survived", notes), notes)
    if marks_death:
        event = event.reversed()
    elif roles.survived is not None and not event.by_cut_off:
        _check_the_dead(status, event, roles, notes)
    if event.gaps.any():
        notes.append(_unknown_survival(status, event, roles, treated))
    return event


def _unknown_survival(status: Column, event: Event, roles: Roles, treated: Mask) -> str:
    """A note on the gaps in the status. It is an error unless the user has allowed for them."""
    problem = (
        f"{status.name!r} is missing in {status.where(event.gaps)}: "
        f"{by_arm(event.gaps, treated)}.{status.spelled_out(event.gaps)}"
    )
    if count_levels(status, ~status.gaps) < 2 and not event.happened.any():
        raise InputError(f"{problem} No other row is alive. If a gap means alive, fill it in.")
    if roles.time is not None:
        raise InputError(
            f"{problem} Give each unit's status at {roles.time!r}. One who was lost to "
            "follow-up was alive at the last contact."
        )
    if roles.missing_survival == "error":
        raise InputError(
            f"{problem} Fill in their survival. If their follow-up ended early, give "
            f"{_CENSORING}. If the gaps have nothing to do with when units die, set "
            f"{option('missing_survival')} to at_random."
        )
    return (
        f"{problem} Their survival is taken to be missing at random, given arm and covariates. "
        "That is wrong for censoring, in which deaths are known sooner than survival: if "
        f"their follow-up ended early, give {_CENSORING}."
    )


def _check_the_dead(status: Column, event: Event, roles: Roles, notes: list[str]) -> None:
    """A third level may be the living or the lost, so it is not silently taken for dead."""
    if count_levels(status, event.others) < 2:
        return
    listed = len(as_list(roles.survived)) > 1 or count_levels(status, event.happened) > 1
    all_deaths = all(map(DEATH.search, status.levels(event.others)))
    if not (listed or all_deaths):
        raise InputError(
            f"{status.name!r} has more than two levels: {status.quoted()}. List all that mean "
            f"alive in {option('survived')}, or give a cut-off with its direction, such as '>10'. "
            f"Name those that mean unknown in {option('missing')}."
        )
    note = f"In {status.name!r}, {status.quoted(event.others)} all count as dead."
    notes.append(note if all_deaths else Caution(note))


def by_arm(rows: Mask, treated: Mask) -> str:
    return f"{(rows & treated).sum()} treated and {(rows & ~treated).sum()} control"
