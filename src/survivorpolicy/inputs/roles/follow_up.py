"""The survivors' outcomes, and what becomes of survivors who have none."""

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
from survivorpolicy.inputs.roles.outcome_visit import wanted_visit
from survivorpolicy.inputs.roles.patients import Patients
from survivorpolicy.inputs.roles.reversed_coding import check_labels
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.survival import by_arm
from survivorpolicy.inputs.roles.visit_rows import NO_ROW
from survivorpolicy.notes import Caution, option

_MOST_LEVELS = 10
_TREATED_AS = {
    "at_random": "Their outcomes are taken to be missing at random, given arm and covariates.",
    "worst_case": "The bounds allow for any outcome of theirs.",
}


class FollowUp(NamedTuple):
    """`survival`, `success` and `recorded` are as in the table, and the rest is as analysed."""

    survival: Event
    success: Event | None
    recorded: Mask
    survived: Mask
    outcome: Array


def read_follow_up(
    frame: pd.DataFrame,
    roles: Roles,
    survival: Event,
    treated: Mask,
    patients: Patients | None,
    kept: Index,
    notes: list[str],
) -> FollowUp:
    """With visits, `frame` holds the `patients` who were `kept`."""
    everyone, alive = column(frame, roles.outcome), survival.happened

    def have_outcomes(units: Mask) -> Mask:
        if patients:
            return patients.outcome_rows[kept[units]] != NO_ROW
        return ~Column(everyone[units], role=True).gaps

    if roles.time is not None and not patients and survival.gaps.any():
        notes.extend(_unused_outcome_notes(have_outcomes(survival.gaps)))
    if roles.time is not None and patients:
        notes.extend(_unused_outcome_notes(patients.has_early_outcome(kept[survival.gaps])))
    if roles.time is None and patients:
        notes.extend(_later_death_notes(patients, kept[survival.others], roles))
    # Only survivors' outcomes are read, so those of the dead may hold anything.
    written = patients.outcomes(kept[alive], notes) if patients else everyone[alive]
    survivors = role_column(written, roles.success)
    if roles.better:
        success, gaps, values = None, survivors.gaps, _amount(survivors, notes)
    else:
        success = _success(survivors, roles, notes)
        gaps, values = success.gaps, success.happened.astype(float)
    recorded, outcome = np.zeros_like(alive), np.full(len(alive), np.nan)
    recorded[alive] = ~gaps
    outcome[alive] = np.where(gaps, np.nan, values)

    lacking = alive & ~recorded
    if lacking.any():
        problem = _lack_of_outcomes(survivors, gaps, by_arm(lacking, treated), roles)
        dead = survival.others
        looks_reversed = gaps.mean() > 0.5 and dead.any() and have_outcomes(dead).mean() > 0.5
        if looks_reversed:
            problem += (
                f" Those read as dead do have outcomes, so check that {survival.yes!r} in "
                f"{roles.vital_status!r} means alive."
            )
        note = _missing_outcomes(problem, roles)
        notes.append(Caution(note) if looks_reversed else note)
    if roles.missing_outcome in ("failure", "success"):
        outcome[lacking] = roles.missing_outcome == "success"
    survived = recorded if roles.missing_outcome == "died" else alive
    return FollowUp(survival, success, recorded, survived, outcome)


def _unused_outcome_notes(has_outcome: Mask) -> list[str]:
    """A note on those of the censored who have an outcome."""
    if not has_outcome.any():
        return []
    return [
        f"{has_outcome.sum()} of the {has_outcome.size} who were censored have an outcome, "
        f"which is not used, since they are not known to have lived until {option('at')}."
    ]


def _later_death_notes(patients: Patients, dead: Index, roles: Roles) -> list[str]:
    """Return a caution if the visits show that some of the `dead` were still alive at `at`."""
    rows = patients.late_outcomes(dead)
    # One value for them all is how the table scores a death, such as 0 or "Dead".
    if not rows.any() or count_levels(patients.outcome, rows) < 2:
        return []
    return [
        patients.visits.caution(
            f"By {roles.vital_status!r}, ",
            rows,
            f" died by {option('at')}, yet had an outcome then or later. They count as dead, which "
            f"is wrong if they died afterwards: give each time of death as {option('time')}, or "
            "correct the column.",
        )
    ]


def _lack_of_outcomes(survivors: Column, gaps: Mask, counts: str, roles: Roles) -> str:
    if roles.visit is None:
        where = f"in {survivors.where(gaps)}"
    else:
        where = f"{wanted_visit(roles)}, {gaps.sum()} in all"
    return (
        f"{survivors.name!r} is missing for survivors {where}: {counts}."
        f"{survivors.spelled_out(gaps)}"
    )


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
    may_be_a_flag = roles.missing_outcome == "error" and roles.visit is None
    return as_flag(outcome, event, notes) if may_be_a_flag else event


def _amount(outcome: Column, notes: list[str]) -> Array:
    check_none(outcome)
    values = amounts(outcome, f"An outcome with {option('better')}", notes)
    infinite = np.abs(values) > 1e100
    if infinite.any():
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
    notes.extend(_no_above_yes_notes(outcome))
    return values


def _no_above_yes_notes(outcome: Column) -> list[str]:
    """Return a caution if the codes run the other way than the amounts, as in 1 Yes and 2 No."""
    no, yes = outcome.truth_words or ("", "")
    codes = outcome.hints.codes
    if no not in codes or yes not in codes or codes[no] < codes[yes]:
        return []
    return [
        Caution(
            f"In {outcome.name!r}, {yes!r} was read as 1 and {no!r} as 0, though {no!r} has the "
            f"higher code. Check {option('better')}, or name the good one in {option('success')}."
        )
    ]


def _missing_outcomes(problem: str, roles: Roles) -> str:
    """A note on how survivors without an outcome count, or an error if the user has not said."""
    choice = roles.missing_outcome
    if choice == "error":
        counted = "or died" if roles.better else "failure, success, or died"
        wider = "" if roles.visit is None else f"allow more visits with {option('window')}, "
        raise InputError(
            f"{problem} Fill in the outcomes, {wider}or say how to count these survivors with "
            f"{option('missing_outcome')}: at_random, worst_case, {counted} (as the paper does). "
            "Removing the rows would lower the survival rates."
        )
    if choice not in _TREATED_AS:
        return Caution(f"{problem} They count as: {choice}.")
    return f"{problem} {_TREATED_AS[choice]}"
