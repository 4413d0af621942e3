"""A file's columns as a frame: missing codes applied, and text that is numbers made numbers."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Mask
from survivorpolicy.inputs import cells
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.files.decimals import (
    AMBIGUOUS,
    decimal_mark,
    is_list_of_choices,
    marks_shown,
    may_be_ids,
)
from survivorpolicy.inputs.files.formats.labels import words_among
from survivorpolicy.inputs.files.request import MissingCodes, RawTable, Request
from survivorpolicy.inputs.hints import Hints, attach
from survivorpolicy.inputs.names import is_among, plain
from survivorpolicy.inputs.roles.sampling import written_ids
from survivorpolicy.notes import Caution, comma_list, option

_NEVER_A_LEVEL = (cells.MISSING | cells.MISSING_AMONG_NUMBERS) - cells.NOTHING
_DAY = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}")


def typed_columns(
    raw: RawTable, request: Request, missing: MissingCodes, notes: list[str]
) -> pd.DataFrame:
    """Return the file's columns with their types, and with their hints attached."""
    if raw.separator is not None and request.decimal != ",":
        raw = _with_plain_decimals(raw, request)
    marks = _decimal_marks(raw, request, notes)
    columns = {}
    hints = {}
    for name, values in raw.frame.items():
        said = raw.hints.get(name, Hints())
        if not request.is_typed(name):
            columns[name] = written_ids(values)
            hints[name] = Hints(title=said.title)
            continue
        said = replace(
            said,
            decimal=marks.get(name, said.decimal),
            seconds=name in raw.times,
            date_order=request.date_order or "",
        )
        column = Column(values, said)
        notes.extend(_list_notes(column, missing.of(name)))
        column = _without_codes(column, missing.of(name))
        _record_codes_of_gaps(column)
        _record_scale(column, raw, request, notes)
        columns[name], hints[name] = _typed(column, raw, request)
    frame = pd.DataFrame(columns, copy=False)
    attach(frame, hints)
    return frame


def _record_codes_of_gaps(column: Column) -> None:
    """Among plain numbers, add the 99 behind a label such as "Unknown" to the codes for missing.

    A file of new units may have the code without its label.
    """
    hints = column.hints
    if not hints.codes or not np.isnan(column.distinct.code[~column.distinct_gaps]).any():
        return
    gaps = _NEVER_A_LEVEL | {code.lower() for code in hints.missing}
    codes = [
        cells.number_text(hints.codes[label]) for label in hints.codes if label.lower() in gaps
    ]
    column.hints = replace(hints, missing=list(dict.fromkeys([*hints.missing, *codes])))


def _record_scale(column: Column, raw: RawTable, request: Request, notes: list[str]) -> None:
    """Add to a column's hints the size of its durations or fractions, as the file holds them."""
    if column.hints.seconds:
        notes.append(
            f"{column.name!r} holds times or durations. As a covariate or an outcome, they are "
            "read as seconds."
        )
    if column.hints.time_unit:
        column.hints = replace(column.hints, time_range=list(column.size_range))
    if column.name in raw.fractions:
        column.hints = replace(column.hints, largest_fraction=column.largest_bare_number)
        if not request.for_new_units:
            notes.append(f"The file shows {column.name!r} in percent, but holds 0.58 for 58%.")


def _typed(column: Column, raw: RawTable, request: Request) -> tuple[pd.Series, Hints]:
    """Return the column as numbers if its text is nothing more, and otherwise as it is."""
    name = str(column.name)
    # A label can be all that made a typed file's column text.
    from_text = raw.separator is not None or column.hints.codes
    stays = column.is_numeric or request.is_id(name) or request.for_new_units
    if stays or not from_text or not _is_numbers(column, request.has_levels(name)):
        return column.values, column.hints
    numbers = pd.Series(column.numbers, column.values.index, copy=False)
    return numbers, replace(column.hints, codes={}, words=column.truth_words, unit=column.unit)


def _with_plain_decimals(raw: RawTable, request: Request) -> RawTable:
    """Return the table with its plain measurements as numbers.

    This is a short cut, as their many different values are slow to weigh one by one.
    """
    frame = raw.frame.copy(deep=False)
    hints = dict(raw.hints)
    for name, text in raw.frame.select_dtypes(exclude=float).items():
        if request.is_id(name) or request.has_levels(name) or may_be_ids(name, text.head(1000)):
            continue
        if marks_shown(text.head(100)).keys() != {"."}:
            continue
        with suppress(ValueError):
            numbers = text.mask(text.str.lower().isin(_NEVER_A_LEVEL)).astype("float64[pyarrow]")
            frame[name] = numbers.to_numpy(float, na_value=np.nan)
            hints[name] = replace(hints.get(name, Hints()), decimal=".")
    return raw._replace(frame=frame, hints=hints)


def _decimal_marks(raw: RawTable, request: Request, notes: list[str]) -> dict[str, str | None]:
    """Return the decimal mark of each column that is still text."""
    if raw.separator is None:
        return {}
    names = [name for name in raw.frame.select_dtypes(exclude=float) if request.is_typed(name)]
    if request.decimal:
        return {name: _stated_mark(raw, name, request.decimal, notes) for name in names}
    shown = {name: marks_shown(raw.frame[name]) for name in names}
    in_file = {hints.decimal for hints in raw.hints.values() if hints.decimal}
    for name in names:
        if not request.has_levels(name):
            in_file.update(shown[name])
    in_fit = {plain(name): mark for name, mark in (request.marks or {}).items()}
    semicolons = raw.separator == ";"
    marks: dict[str, str | None] = {}
    for name, own in shown.items():
        if request.has_levels(name):
            marks[name] = max(own, key=own.__getitem__, default=None)
            continue
        try:
            fits_mark = in_fit.get(plain(name))
            marks[name] = decimal_mark(raw.frame[name], own, in_file, semicolons, fits_mark)
        except InputError as question:
            # A column that nobody named must not stop the reading of the others.
            if is_among(name, request.columns):
                raise
            notes.append(Caution(question))
    return marks


def _stated_mark(raw: RawTable, name: str, stated: str, notes: list[str]) -> str:
    """Return the stated decimal mark, unless a column shows only points, as in 2.5 beside 1.234.

    One mark is stated for all files, of which another program may have written this one.
    """
    text = raw.frame[name]
    # A workbook's true numbers have points, whatever its text has.
    if stated == "." or not raw.separator or not text.str.fullmatch(AMBIGUOUS).any():
        return stated
    if text.str.contains(",").any() or "." not in marks_shown(text):
        return stated
    notes.append(f"{name!r} has decimal points, so they were not taken for thousands separators.")
    return "."


def _list_notes(column: Column, codes: list[str]) -> list[str]:
    """Return a warning for each code such as "0,9" that seems to be meant as several."""
    notes: list[str] = []
    for code in codes:
        if "," not in code or not np.isnan(cells.number_in(code, column.hints.decimal)):
            continue
        if column.coded_as(comma_list(code)).any() and not column.coded_as([code]).any():
            notes.append(
                Caution(
                    f"In {option('missing')}, {code!r} is one code, which {column.name!r} never "
                    f"holds. For several codes, give a list: {comma_list(code)}."
                )
            )
    return notes


def _without_codes(column: Column, codes: list[str]) -> Column:
    """Return the column with the user's codes as gaps. The file's own are gaps already."""
    if not codes:
        return column
    coded = column.coded_as(codes) | _on_coded_days(column, codes)
    hints = column.hints
    if hints.codes:
        found = column.distinct
        numbers = [cells.number_in(code) for code in codes]
        # The numbers mean the labels only if none of them is a code.
        if np.isin([*hints.codes.values(), *found.stored], numbers).any():
            only_by_label = found.numeric_labels & ~np.isin(found.stored, numbers)
            coded &= ~only_by_label[found.rows]
        their_labels = [label for label, code in hints.codes.items() if code in numbers]
        codes = [*codes, *words_among(their_labels)]
    hints = replace(hints, missing=list(dict.fromkeys([*hints.missing, *codes])))
    values = column.values.mask(coded) if coded.any() else column.values
    return Column(values, hints)


def _on_coded_days(column: Column, codes: list[str]) -> Mask:
    """Return the rows that hold a code such as 2099-12-31 with a time of day after it."""
    days = [code for code in codes if _DAY.fullmatch(code)]
    if not days or column.is_numeric:
        return np.zeros(len(column), bool)
    found = column.distinct
    day = found.text.str.replace(r"[ T]\d\d?:\d\d.*", "", regex=True)
    return day.isin(days).to_numpy(bool)[found.rows]


def _is_numbers(column: Column, has_levels: bool) -> bool:
    """Return whether the column loses nothing that the fit may need if it becomes numbers."""
    found = column.distinct
    gaps = column.distinct_gaps
    numbers = column.distinct_numbers[~gaps]
    spelled_gaps = gaps & (found.text != "").to_numpy(bool)
    has_labels = not np.isnan(found.code[~gaps]).all()
    if has_labels or np.isnan(numbers).any():
        return False
    if not numbers.size:
        # In another file, a column of nothing but NA or - may hold a level that the fit knows.
        return not (spelled_gaps & found.among({"na", *cells.DASHES})).any()
    if column.truth_words:
        word_for_no, _ = column.truth_words
        if word_for_no:
            return not column.none_may_be_zero
        # Only empty cells are the no of a flag.
        return not (spelled_gaps & ~found.among({"na"})).any() and not column.values.isna().any()
    if column.none_may_be_zero:
        return False
    if has_levels or may_be_ids(column.name, found.text[~gaps]):
        # 1.1 and 1.10 are two ids, and a float holds only 15 digits.
        merged = np.unique(numbers).size < column.labels[~gaps].nunique()
        if merged or (np.abs(numbers) >= 2**53).any():
            return False
    if not has_levels:
        return True
    gap_may_be_level = (spelled_gaps & found.among(cells.NOTHING | cells.DASHES)).any()
    return not (gap_may_be_level or is_list_of_choices(found.text))
