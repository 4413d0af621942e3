"""A status at the end of each unit's follow-up, as survival to one time."""

import re

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.roles.events import Event, amounts
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.notes import Caution, option

_CENSORED = re.compile(r"cnsr|(is.?)?censored", re.IGNORECASE)
_EVENT = re.compile(r"(.*[_. ])?(event|status|delta)", re.IGNORECASE)
_FEWEST_TO_CHECK = 100


def read_times(values: Column, notes: list[str]) -> Array:
    if values.values.dtype.kind in "mM":
        raise InputError(
            f"{values.name!r} holds dates or durations, and {option('time')} needs numbers. Give "
            "the days, or months, from the start of treatment to death or last contact."
        )
    time = amounts(values, option("time"), notes)
    faults = {"missing": values.gaps, "negative": time < 0, "infinite": np.isinf(time)}
    for problem, rows in faults.items():
        if rows.any():
            raise InputError(
                f"The time {values.name!r} is {problem} in {values.where(rows)}. Every unit needs "
                "its time from the start of treatment to death, or else to the last contact."
            )
    return time


def check_status_name(name: str, roles: Roles, notes: list[str]) -> None:
    """Beside a time, 1 usually marks a death, but in a column of censoring it marks the living."""
    if roles.survived is not None:
        return
    if roles.died is not None and _CENSORED.fullmatch(name):
        raise InputError(
            f"The column of deaths {name!r} is named like a column of censoring, in which 1 marks "
            f"the living. Give it as {option('survival')}, or the level that means alive with "
            f"{option('survived')}."
        )
    if roles.died is None and _EVENT.fullmatch(name):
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
    first, last = status.others[time <= soon].mean(), status.others[time >= long].mean()
    if first > 0.3 or last < 0.8:
        return []
    return [
        Caution(
            f"{last:.0%} of those who were followed longest are read as dead, but {first:.0%} of "
            f"those who left soonest. Check that {status.no!r} in {name!r} means dead, and not "
            "censored."
        )
    ]


def survival_at(status: Event, time: Array, at: float, treated: Mask, name: str) -> Event:
    """Its gaps are the censored. A death at exactly `at` is dead, and a last contact then alive."""
    for arm, rows in (("treated", treated), ("control", ~treated)):
        if rows.any() and (last := time[rows].max()) < at:
            raise InputError(
                f"{option('at')} is {at:g}, beyond the follow-up of the {arm} arm, whose last "
                f"{name!r} is {last:g}. Choose an earlier time, in the same unit as {name!r}."
            )
    dead, censored = status.others & (time <= at), status.happened & (time < at)
    return status._replace(happened=~dead & ~censored, gaps=censored)
