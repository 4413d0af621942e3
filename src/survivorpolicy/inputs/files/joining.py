"""A table with the columns of further files, each of which has one row for each id."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Index, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.dates import holds_dates, read_dates
from survivorpolicy.inputs.hints import Hints, attach, hints_of
from survivorpolicy.inputs.names import column, is_among
from survivorpolicy.inputs.roles.visit_rows import NO_ROW, Visits, group_visits
from survivorpolicy.inputs.selection_record import Join
from survivorpolicy.notes import listing

# The precision of the coarsest numbers in common use, those of four bytes.
_ROUNDING = 1e-6


class Named(NamedTuple):
    """A frame, and the name of its file."""

    frame: pd.DataFrame
    file: str


class Matching:
    """The patients of a table, matched to the rows of a file that is joined to it.

    Attributes:
        row_of: For each of the table's rows, its patient's row in the joined file, or NO_ROW.
        unmatched: The joined file's rows whose patient is not in the table.
        respelled: The table's rows whose id, as text, matches only without its zeros.
    """

    def __init__(self, table: Named, joined: Named, id_name: str) -> None:
        self.table = table
        self.joined = joined
        self.visits = _patients(table, id_name)
        self.others = _patients(joined, id_name)
        _check_one_row_each(self.others, joined.file)
        first_rows = self.visits.least(np.ones(len(table.frame), bool))
        ours, theirs = _as_written(self.visits.ids.iloc[first_rows]), _as_written(self.others.ids)
        by_patient = _matches(ours, theirs)
        if (by_patient == NO_ROW).all():
            raise InputError(
                f"{table.file} and {joined.file} have no {id_name!r} in common: the one has "
                f"{listing(ours, 2)}, and the other {listing(theirs, 2)}. Write the ids alike."
            )
        self.row_of: Index = by_patient[self.visits.patient]
        self.unmatched: Mask = ~self.others.mask(by_patient)
        respelled = (by_patient != NO_ROW) & (ours != theirs[by_patient])
        # A file that stores its ids as numbers cannot have kept their zeros.
        are_text = not (Column(self.visits.ids).is_numeric or Column(self.others.ids).is_numeric)
        self.respelled: Mask = respelled[self.visits.patient] & are_text

    def disagreement(self, ours: Column, theirs: Column) -> str:
        """Return words for where a column differs between the files, or "". Gaps agree."""
        compared = (self.row_of != NO_ROW) & ~ours.gaps & ~theirs.gaps[self.row_of]
        differs = compared & ~_mean_the_same(ours, theirs, self.row_of, compared)
        if not differs.any():
            return ""
        row = differs.argmax()
        return (
            f"{ours.name!r} differs between the files for {self.visits.who(differs)}: it is "
            f"{ours.values.iloc[row]} in {self.table.file} and "
            f"{theirs.values.iloc[self.row_of[row]]} in {self.joined.file}."
        )


def join_table(matching: Matching, id_name: str, notes: list[str]) -> pd.DataFrame:
    """Return the table with the file's columns, and a row below for each patient only there."""
    table, joined = matching.table, matching.joined
    extra = np.flatnonzero(matching.unmatched)
    our_rows = np.append(np.arange(len(table.frame)), np.full(extra.size, NO_ROW))
    their_rows = np.append(matching.row_of, extra)
    columns = {}
    hints = {}
    for name in table.frame.columns:
        ours = Column.of(table.frame, name)
        if not is_among(name, joined.frame.columns):
            columns[name], hints[name] = _taken(ours, our_rows), ours.hints
        elif is_among(name, [id_name]):
            columns[name] = _all_ids(ours.values, matching.others.ids.iloc[extra])
            hints[name] = ours.hints
        else:
            theirs = Column.of(joined.frame, name)
            columns[name], hints[name] = _shared(ours, theirs, our_rows, their_rows, matching)
    brought = [name for name in joined.frame.columns if not is_among(name, table.frame.columns)]
    for name in brought:
        columns[name] = _taken(Column.of(joined.frame, name), their_rows)
        hints[name] = hints_of(joined.frame, name)
    frame = pd.DataFrame(columns, copy=False).set_axis(_index(matching, extra))
    attach(frame, hints)
    if matching.respelled.any():
        opening = f"{table.file} and {joined.file} write the id with different zeros for "
        closing = ". They were matched as numbers, so that 007 is 7."
        notes.append(matching.visits.caution(opening, matching.respelled, closing))
    absent = matching.row_of == NO_ROW
    if absent.any():
        empty = f" Their cells in {listing(brought)} count as empty." if brought else ""
        notes.append(matching.visits.caution(f"{joined.file} has no row for ", absent, f".{empty}"))
    return frame


def report_join(matching: Matching, usable: Mask, notes: list[str]) -> Join:
    """Return the counts of a join. `usable` says which of the patients only in its file stay."""
    added = matching.unmatched.copy()
    added[matching.unmatched] = usable
    left_out = matching.unmatched & ~added
    only_there = f"{matching.table.file} has no row for "
    if added.any():
        fate = (
            f" of {matching.joined.file}. They may have died before any visit, so they stay in the "
            "analysis, without an outcome."
        )
        notes.append(matching.others.caution(only_there, added, fate))
    if left_out.any():
        fate = (
            f" of {matching.joined.file}. They were left out, as their arm or survival is not "
            "given. If they were in the study, add those to the joined file."
        )
        notes.append(matching.others.caution(only_there, left_out, fate))
    return Join(
        file=matching.joined.file,
        id=str(matching.visits.ids.name),
        patients=len(matching.joined.frame),
        only_in_table=int(matching.visits.having(matching.row_of == NO_ROW).sum()),
        added=int(added.sum()),
        left_out=int(left_out.sum()),
        columns=tuple(matching.joined.frame.columns),
    )


def _patients(table: Named, id_name: str) -> Visits:
    try:
        return group_visits(table.frame, column(table.frame, id_name))
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None


def _check_one_row_each(patients: Visits, file: str) -> None:
    repeated = np.bincount(patients.patient)[patients.patient] > 1
    if repeated.any():
        raise InputError(
            f"{file} has several rows for {patients.who(repeated)}, but a file that is joined "
            "needs one row for each. Analyse the file of visits, and join the file of patients."
        )


def _as_written(ids: pd.Series) -> pd.Index:
    return pd.Index(ids.astype("str").str.strip())


def _matches(ours: pd.Index, theirs: pd.Index) -> Index:
    """Return the place of each of our ids among theirs, or NO_ROW.

    Programs drop the zeros of 007 and add one to 7.0, so zeros count only where a file needs them
    to tell its own patients apart.
    """
    as_written = theirs.get_indexer(ours)
    if (as_written != NO_ROW).all():
        return as_written
    our_bare, their_bare = (
        ids.str.replace(r"^0*(\d+?)(\.0+)?$", r"\1", regex=True) for ids in (ours, theirs)
    )
    if our_bare.is_unique and their_bare.is_unique:
        return their_bare.get_indexer(our_bare)
    return as_written


def _all_ids(ours: pd.Series, extra: pd.Series) -> pd.Series:
    if extra.empty:
        return ours.reset_index(drop=True)
    if ours.dtype != extra.dtype:
        return pd.concat([ours.astype("str"), extra.astype("str")], ignore_index=True)
    return pd.concat([ours, extra], ignore_index=True)


def _index(matching: Matching, extra: Index) -> pd.Index:
    """Return the table's index, and for each added row its place in the joined file."""
    index = matching.table.frame.index
    if not extra.size:
        return index
    places = matching.joined.frame.index[extra]
    labels = pd.Index([f"{place} of {matching.joined.file}" for place in places], dtype=object)
    return index.astype(object).append(labels).rename(index.name)


def _taken(values: Column, rows: Index) -> pd.Series:
    """Return the values in these rows, and a gap for each NO_ROW."""
    return pd.Series(values.values.array.take(rows, allow_fill=True), copy=False)


def _shared(
    ours: Column, theirs: Column, our_rows: Index, their_rows: Index, matching: Matching
) -> tuple[pd.Series, Hints]:
    """Return a column that is in both files, with every value that either of them has."""
    problem = matching.disagreement(ours, theirs)
    if problem:
        raise InputError(f"{problem} Correct one, or rename one if they are different things.")
    for label, code in ours.hints.codes.items():
        if theirs.hints.codes.get(label, code) != code:
            raise InputError(
                f"In {ours.name!r}, {label!r} has the code {code:g} in {matching.table.file} and "
                f"{theirs.hints.codes[label]:g} in {matching.joined.file}, so a code could name "
                "either level. Recode one, or leave the column out of one file."
            )
    title = ours.hints.title or theirs.hints.title
    visits = matching.visits
    in_ours = (our_rows != NO_ROW) & visits.having(~ours.gaps)[visits.patient][our_rows]
    in_theirs = (their_rows != NO_ROW) & ~theirs.gaps[their_rows]
    ours_is_complete = not (in_theirs & ~in_ours).any()
    theirs_is_complete = not (in_ours & ~in_theirs).any()
    only_ours_has_labels = bool(ours.hints.codes) and not theirs.hints.codes
    hints = replace(ours.hints, title=title)
    if ours_is_complete and (only_ours_has_labels or not theirs_is_complete):
        return _taken(ours, our_rows), hints
    if theirs_is_complete:
        return _taken(theirs, their_rows), replace(theirs.hints, title=title)
    if _storage(ours) != _storage(theirs):
        raise InputError(
            f"Each file has values of {ours.name!r} that the other lacks, and they store it in "
            "different ways. Complete it in one of them."
        )
    return _taken(ours, our_rows).where(in_ours, _taken(theirs, their_rows)), hints


def _storage(values: Column) -> tuple[object, ...]:
    """Return what must be alike for the cells of two columns to stand in one."""
    kind = "numbers" if values.is_numeric else values.values.dtype
    hints = values.hints
    return (
        kind,
        hints.codes,
        bool(hints.words),
        hints.unit,
        hints.time_range,
        hints.largest_fraction,
    )


def _mean_the_same(ours: Column, theirs: Column, rows: Index, compared: Mask) -> Mask:
    """Return which of our cells mean what theirs do in `rows`: as numbers, text, codes or dates."""
    if holds_dates(ours) or holds_dates(theirs):
        same = _same_text(ours, theirs, rows)
        if not same[compared].all():
            with suppress(InputError):
                our_days = read_dates(ours, []).astype("datetime64[D]")
                same = our_days == read_dates(theirs, []).astype("datetime64[D]")[rows]
        return same
    our_numbers, their_numbers = ours.amounts, theirs.amounts[rows]
    # Whole numbers, such as the date 20200325, have no rounding error.
    are_whole = (our_numbers == our_numbers.round()) & (their_numbers == their_numbers.round())
    same = np.isclose(our_numbers, their_numbers, rtol=np.where(are_whole, 0, _ROUNDING), atol=0)
    if ours.words.any() and theirs.words.any():
        # Two files may give one label different codes, and one code different labels.
        same &= ~(ours.words & theirs.words[rows])
    if not same[compared].all():
        same |= _same_text(ours, theirs, rows)
    return same


def _same_text(ours: Column, theirs: Column, rows: Index) -> Mask:
    texts, _ = pd.factorize(pd.concat([ours.labels, theirs.labels]).str.lower())
    our_texts, their_texts = np.split(texts, [len(ours.labels)])
    return our_texts[ours.distinct.rows] == their_texts[theirs.distinct.rows][rows]
