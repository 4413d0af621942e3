"""The rows that `where` keeps. A condition on visits never drops their patients.

Those who die have fewer visits, so losing a patient with their visits would hide deaths.
"""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Index, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.dates import holds_dates, holds_digit_dates
from survivorpolicy.inputs.names import column, is_among
from survivorpolicy.inputs.roles.conditions import Condition, conditions
from survivorpolicy.inputs.roles.remaining_rows import RemainingRows
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.visit_rows import NO_ROW, Visits, group_visits
from survivorpolicy.inputs.selection_record import (
    Filter,
    Join,
    Selection,
    condition_in_words,
    joins_of,
)
from survivorpolicy.notes import Caution, listing, option

# The columns of CDISC's tables that describe one record, and not its patient.
_OF_A_RECORD = re.compile(
    r"PARAM(CD|N)?|ANL\d\dFL|DTYPE|ABLFL|A?VISIT(N|NUM)?|[A-Z]{2}TESTCD", re.IGNORECASE
)
# Those that describe what became of a patient after treatment began.
_AFTER_TREATMENT = re.compile(
    r"COMP\w*FL|EFFFL|PPROTFL|DISCONFL|DTH(FL|DT)|EO[ST]STT|DC(DECOD|[ST]?REAS\w*)", re.IGNORECASE
)
_FEW_LEVELS = 4


class Selected(NamedTuple):
    """The rows that are kept, where each stood in the table that was given, and their counts."""

    table: pd.DataFrame
    positions: Index
    record: Selection | None


def select_rows(
    table: pd.DataFrame, roles: Roles, covariates: list[Hashable], notes: list[str]
) -> Selected:
    """Return the rows that meet every condition, and one for each patient who is left with none.

    The record is None if there is neither a condition nor a join.
    """
    asked = conditions(roles.where)
    joins = joins_of(table)
    if not asked and not joins:
        return Selected(table, np.arange(len(table)), None)
    remaining, filters = _filter(_by_patient(table, roles), asked, roles, notes)
    record = Selection(
        rows_read=len(table) - sum(join.added for join in joins),
        patients_read=remaining.visits.patients,
        joins=joins,
        filters=filters,
        patients_without_rows=int(remaining.without_rows.sum()),
    )
    selected = remaining.table(roles)
    # The rows that a join added come last.
    without_visits = remaining.is_stand_in | (remaining.positions >= record.rows_read)
    notes.extend(_telling_gaps(selected, without_visits, covariates))
    status = Column.of(table, roles.vital_status)
    if _is_unknown_for_added(status, joins):
        notes.append(
            Caution(
                f"{status.name!r} is in no joined file, so it is empty for the patients who are "
                "only there. They may have died: add it to that file, or remove their rows."
            )
        )
    return Selected(selected, remaining.positions, record)


def _filter(
    visits: Visits, asked: list[Condition], roles: Roles, notes: list[str]
) -> tuple[RemainingRows, tuple[Filter, ...]]:
    """Return the rows that remain, and what each condition dropped in its turn."""
    kept = np.ones(visits.patient.size, bool)
    included = np.ones(visits.patients, bool)
    met = []
    filters = []
    for condition in asked:
        meets, staying = _apply(condition, visits, roles, notes)
        leaving = included & ~staying
        dropped = Filter(
            column=str(column(visits.table, condition.name).name),
            levels=condition.level_names,
            empty=condition.empty,
            negated=condition.negated,
            rows=int(np.sum(kept & ~meets)),
            patients=int(leaving.sum()),
        )
        met.append(meets)
        filters.append(dropped)
        kept &= meets
        included &= staying
        if not kept.any():
            all_of_them = " and ".join(each.condition for each in filters)
            raise InputError(f"There is no row in which {all_of_them}. Check {option('where')}.")
        note = (
            f"Kept {kept.sum():,} rows in which {_quoted(dropped)}, and dropped {dropped.rows:,}."
        )
        notes.append(note + _left_out_in_words(leaving, visits, roles))
    without_rows = included & ~visits.having(kept)
    if without_rows.any():
        how_many = visits.how_many(without_rows[visits.patient])
        notes.append(
            f"{option('where')} leaves no row for {how_many}. "
            "They may have died, so they stay in the analysis, without an outcome."
        )
    return RemainingRows(visits, met, without_rows), tuple(filters)


def _quoted(kept: Filter) -> str:
    """Return the condition with its column and levels in quotes, as notes have them."""
    levels = [repr(level) for level in kept.levels]
    return condition_in_words(repr(kept.column), levels, kept.empty, kept.negated)


def _by_patient(table: pd.DataFrame, roles: Roles) -> Visits:
    """Return the rows by their patients. Ids may be lacking only if each patient has one row."""
    if roles.id is not None:
        ids = column(table, roles.id)
        lacking = ids.isna() | (ids == "")
        if roles.visit is not None or not lacking.any() or not ids[~lacking].is_unique:
            return group_visits(table, ids)
    return Visits(table, table.index.to_series(name="row"), np.arange(len(table)))


def _apply(
    condition: Condition, visits: Visits, roles: Roles, notes: list[str]
) -> tuple[Mask, Mask]:
    """Return the rows that meet a condition, and the patients who stay."""
    values = condition.column_in(visits.table)
    meets = condition.rows(values, notes)
    if meets.all() or _is_about_visits(condition, values, meets, visits, roles):
        return meets, np.ones(visits.patients, bool)
    is_status = values.name in roles.names(visits.table, "vital_status", "time")
    if is_status or _AFTER_TREATMENT.fullmatch(str(values.name).strip()):
        notes.append(
            Caution(
                f"{option('where')} chooses patients by {values.name!r}, which treatment can "
                "change. The arms that remain need not be comparable, and deaths may be hidden."
            )
        )
    if _is_unknown_for_added(values, joins_of(visits.table)):
        raise InputError(
            f"{option('where')} chooses patients by {values.name!r}, which is unknown for those "
            "who are only in a joined file. They may have died before any visit, so add that "
            "column to the joined file."
        )
    # An empty cell counts only for a patient who has no other.
    deciding = ~values.gaps | ~visits.having(~values.gaps)[visits.patient]
    staying = visits.having(meets & deciding)
    return staying[visits.patient], staying


def _is_unknown_for_added(values: Column, joins: tuple[Join, ...]) -> bool:
    """Return whether the patients who are only in a joined file lack a column."""
    added = sum(join.added for join in joins)
    if not added or any(is_among(values.name, join.columns) for join in joins):
        return False
    # A column that was computed after the join may have their values.
    return bool(values.gaps.sum() >= added)


def _is_about_visits(
    condition: Condition, values: Column, meets: Mask, visits: Visits, roles: Roles
) -> bool:
    """Return whether a condition chooses among a patient's rows, and not among patients."""
    if _OF_A_RECORD.fullmatch(str(values.name).strip()):
        if roles.id is None:
            raise InputError(
                f"Keeping the rows in which {condition} could drop patients, who may have died. "
                f"Give {option('id')}, so that they stay."
            )
        return True
    if values.name in roles.names(visits.table, "vital_status"):
        return False
    if values.name in roles.names(visits.table, "outcome", "visit"):
        return True
    filled = ~values.gaps
    if visits.differing(values, visits.least(filled)).any():
        return True
    splits_patients = (visits.having(meets) & visits.having(~meets)).any()
    return bool(splits_patients) and not _is_written_once_for_all(condition, values, visits)


def _is_written_once_for_all(condition: Condition, values: Column, visits: Visits) -> bool:
    """Return whether a cell in one of a patient's rows speaks for all of them, as a sex may."""
    filled = ~values.gaps
    patients_with_value = visits.having(filled).sum()
    if filled.sum() > patients_with_value:
        return False
    if len(values.levels()) > 1:
        names_values = not condition.empty and not condition.negated
        # What only a few patients have, such as the method of imputation, marks a visit.
        return names_values or bool(patients_with_value > visits.patients / 2)
    first_rows = visits.mask(visits.least(np.ones(filled.size, bool)))
    if first_rows[filled].all():
        raise InputError(
            f"{values.name!r} is filled only in patients' first rows, so {option('where')} could "
            "choose either patients or visits by it. For patients, fill it in all their rows. For "
            "visits, fill its empty cells with another value, such as N."
        )
    return False


def _left_out_in_words(leaving: Mask, visits: Visits, roles: Roles) -> str:
    """Return sentences on the patients whom a condition leaves out and their status, or ""."""
    if not leaving.any():
        return ""
    words = f" That leaves out {leaving.sum():,} of the patients"
    status = Column.of(visits.table, roles.vital_status)
    rows = visits.least(leaving[visits.patient] & ~status.gaps)
    levels = status.labels.iloc[status.distinct.rows[rows[rows != NO_ROW]]]
    if holds_dates(status) or holds_digit_dates(status):
        # Reports show this note, and must not give a patient's date of death.
        words += f" ({len(levels):,} with a date in {status.name!r})"
    elif 0 < levels.nunique() <= _FEW_LEVELS:
        counts = [f"{level!r} for {count:,}" for level, count in levels.value_counts().items()]
        words += f" ({status.name!r} is {', '.join(counts)})"
    words += ", which is sound only if treatment cannot change who they are."
    if roles.id is None:
        words += f" If the rows are visits, give {option('id')} to keep their patients."
    return words


def _telling_gaps(
    table: pd.DataFrame, without_visits: Mask, covariates: list[Hashable]
) -> list[str]:
    """Return a warning if covariates are missing for all the patients who have no visit."""
    if not without_visits.any():
        return []
    lacking = [name for name in covariates if Column.of(table, name).gaps[without_visits].all()]
    if not lacking:
        return []
    return [
        Caution(
            f"{listing(lacking)} is missing for every patient who has no visit "
            f"({without_visits.sum():,}). Its gaps then mark who died or left, which can bias the "
            "results. Take it from a table of patients, or leave it out of the covariates."
        )
    ]
