"""Who survived and with what outcome, and what becomes of those for whom it is not known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.names import column
from survivorpolicy.inputs.roles.events import (
    Event,
    amounts,
    as_flag,
    check_none,
    count_levels,
    find_event,
    role_column,
)
from survivorpolicy.inputs.roles.reversed_coding import DEATH, check_labels, check_name
from survivorpolicy.inputs.roles.schedule import number_of, wanted_visit
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.times import (
    check_status_name,
    read_times,
    reversal_notes,
    survival_at,
)
from survivorpolicy.inputs.roles.visits import Patients
from survivorpolicy.notes import Caution, as_list, option

_MOST_LEVELS = 10
_CENSORING = (
    f"the time of death or last contact as {option('time')}, with the status then, and the time "
    f"of interest as {option('at')}"
)
_TREATED_AS = {
    "at_random": "Their outcomes are taken to be missing at random, given arm and covariates.",
    "worst_case": "The bounds allow for any outcome of theirs.",
}


class FollowUp(NamedTuple):
    """`survival`, `success` and `recorded` are as in the table; the rest is as analysed.

    With a `time`, `survival` is to `at` and its gaps are the censored, while `died` is at `time`.
    """

    survival: Event
    success: Event | None
    recorded: Mask
    survived: Mask
    outcome: Array
    time: Array | None
    died: Mask


def read_follow_up(
    frame: pd.DataFrame,
    roles: Roles,
    treated: Mask,
    patients: Patients | None,
    kept: Index,
    notes: list[str],
) -> FollowUp:
    """With visits, `frame` holds the `patients` who were `kept`."""
    survival = _survival(frame, roles, treated, notes)
    died, time, everyone = survival.others, None, column(frame, roles.outcome)

    def filled(rows: Mask) -> Mask:
        if patients:
            return patients.outcome_rows[kept[rows]] >= 0
        return ~Column(everyone[rows], role=True).gaps

    if roles.time is not None and roles.at is not None:
        times, at = Column.of(frame, roles.time), number_of(roles.at)
        time = read_times(times, notes)
        notes.extend(reversal_notes(survival, time, str(roles.vital_status)))
        survival = survival_at(survival, time, at, treated, str(times.name))
        if patients:
            patients.check_times(kept, time, died, notes)
        if survival.gaps.any() and (unused := filled(survival.gaps).sum()):
            notes.append(
                f"{unused} of the {survival.gaps.sum()} units censored before {at:g} have an "
                "outcome, which is not used, since they are not known to have lived so long."
            )
    alive = survival.happened
    # Only survivors' outcomes are read, so those of the dead may hold anything.
    written = patients.outcomes(kept[alive], notes) if patients else everyone[alive]
    survivors = role_column(written, roles.success)
    if roles.better:
        success, gaps, values = None, survivors.gaps, _amount(survivors, notes)
    else:
        success = _success(survivors, roles, notes)
        gaps, values = success.gaps, success.happened.astype(float)
    recorded, outcome = np.zeros_like(alive), np.full(len(alive), np.nan)
    recorded[alive], outcome[alive] = ~gaps, np.where(gaps, np.nan, values)
    lacking = alive & ~recorded
    if lacking.any():
        where = f"in {survivors.where(gaps)}"
        if patients:
            where = f"{wanted_visit(roles.at, roles.window)}, {gaps.sum()} in all"
        problem = (
            f"{survivors.name!r} is missing for survivors {where}: "
            f"{_by_arm(lacking, treated)}.{survivors.spelled_out(gaps)}"
        )
        if gaps.mean() > 0.5 and survival.others.any() and filled(survival.others).mean() > 0.5:
            problem += (
                f" Those read as dead do have outcomes, so check that {survival.yes!r} in "
                f"{roles.vital_status!r} means alive."
            )
        notes.append(_missing_outcomes(problem, roles))
    if roles.missing_outcome in ("failure", "success"):
        outcome[lacking] = roles.missing_outcome == "success"
    survived = recorded if roles.missing_outcome == "died" else alive
    return FollowUp(survival, success, recorded, survived, outcome, time, died)


def _survival(frame: pd.DataFrame, roles: Roles, treated: Mask, notes: list[str]) -> Event:
    status = role_column(column(frame, roles.vital_status), roles.survived)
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
        problem = (
            f"{status.name!r} is missing in {status.where(event.gaps)}: "
            f"{_by_arm(event.gaps, treated)}.{status.spelled_out(event.gaps)}"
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
        notes.append(
            f"{problem} Their survival is taken to be missing at random, given arm and covariates. "
            "That is wrong for censoring, in which deaths are known sooner than survival: if "
            f"their follow-up ended early, give {_CENSORING}."
        )
    return event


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


def _success(outcome: Column, roles: Roles, notes: list[str]) -> Event:
    if roles.success is None:
        check_labels(outcome, "success")
    try:
        event = find_event(outcome, roles.success, "success", notes)
    except InputError as error:
        if roles.success is not None:
            raise
        raise InputError(f"{error} For a score or an amount, give {option('better')}.") from None
    if not event.by_cut_off and count_levels(outcome, event.others) > 1:
        one_of_many = count_levels(outcome, event.happened) == 1
        if one_of_many and count_levels(outcome, ~event.gaps) > _MOST_LEVELS:
            raise InputError(
                f"{outcome.name!r} has more than two levels: {outcome.quoted()}. Recode it to two, "
                f"or give a cut-off with its direction, such as '>10', in {option('success')}."
            )
        notes.append(f"In {outcome.name!r}, {outcome.quoted(event.others)} all count as failure.")
    if event.by_cut_off and event.happened.any() != event.others.any():
        who = "Every" if event.happened.any() else "No"
        notes.append(
            Caution(
                f"{who} survivor's {outcome.name!r} is {roles.success}. Check the cut-off and the "
                "column's unit."
            )
        )
    # A visit that was missed is no answer of "no".
    flag = roles.missing_outcome == "error" and roles.visit is None
    return as_flag(outcome, event, notes) if flag else event


def _amount(outcome: Column, notes: list[str]) -> Array:
    check_none(outcome)
    values = amounts(outcome, f"An outcome with {option('better')}", notes)
    if (infinite := np.abs(values) > 1e100).any():
        raise InputError(
            f"{outcome.name!r} is infinite for survivors in {outcome.where(infinite)}. Correct "
            f"those cells, or name the value in {option('missing')}."
        )
    seen = values[~outcome.gaps]
    if len(outcome) and (not seen.size or np.ptp(seen) == 0):
        raise InputError(
            f"{outcome.name!r} is constant among survivors: it holds {outcome.quoted()}. No "
            "policy can change it; check the outcome and survival columns."
        )
    if outcome.words.any():
        labels = outcome.in_order(outcome.levels(outcome.words))
        scale = ", ".join(f"{outcome.hints.codes.get(label, 0):g} = {label}" for label in labels)
        notes.append(f"The labels of {outcome.name!r} were read as their codes: {scale}.")
    return values


def _missing_outcomes(problem: str, roles: Roles) -> str:
    choice = roles.missing_outcome
    if choice == "error":
        counted = "or died" if roles.better else "failure, success, or died"
        wider = f"allow more visits with {option('window')}, " * (roles.visit is not None)
        raise InputError(
            f"{problem} Fill in the outcomes, {wider}or say how to count these survivors with "
            f"{option('missing_outcome')}: at_random, worst_case, {counted} (as the paper does). "
            "Removing the rows would lower the survival rates."
        )
    if choice not in _TREATED_AS:
        return Caution(f"{problem} They count as: {choice}.")
    note = f"{problem} {_TREATED_AS[choice]}"
    return Caution(note) if "read as dead" in problem else note


def _by_arm(rows: Mask, treated: Mask) -> str:
    return f"{(rows & treated).sum()} treated and {(rows & ~treated).sum()} control"
