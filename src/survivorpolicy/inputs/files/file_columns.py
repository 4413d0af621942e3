"""A file's columns as a frame: missing codes applied, and text that is numbers made numbers."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from survivorpolicy.inputs import cells
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.files.decimals import decimal_mark, is_list_of_choices, marks_shown
from survivorpolicy.inputs.files.request import MissingCodes, RawTable, Request
from survivorpolicy.inputs.hints import Hints, attach
from survivorpolicy.inputs.names import plain
from survivorpolicy.inputs.roles.sampling import written_ids

_FEW = 10
_NEVER_A_LEVEL = (cells.MISSING | cells.MISSING_AMONG_NUMBERS) - cells.NOTHING


def typed_columns(
    found: RawTable, request: Request, missing: MissingCodes, notes: list[str]
) -> pd.DataFrame:
    if found.separator is not None and request.decimal != ",":
        found = _with_plain_decimals(found, request)
    marks = _decimal_marks(found, request)
    columns, hints = {}, {}
    for name, values in found.frame.items():
        if plain(name) not in map(plain, request.columns):
            columns[name] = written_ids(values)
            continue
        said = found.hints.get(name, Hints())
        codes = list(dict.fromkeys([*said.missing, *missing.of(name)]))
        said = replace(said, missing=codes, decimal=marks.get(name, said.decimal))
        column = _without_codes(Column(values, said))
        if name in found.fractions:
            column = _from_fractions(column, request, notes)
        # A label can be all that made a typed file's column text.
        from_text = found.separator is not None or said.codes
        kept = column.is_numeric or request.is_id(name) or request.for_new_units
        if from_text and not kept and _is_numbers(column, request.has_levels(name)):
            columns[name] = pd.Series(column.numbers, values.index, copy=False)
            hints[name] = replace(said, codes={}, words=column.truth_words, unit=column.unit)
        else:
            columns[name], hints[name] = column.values, said
    frame = pd.DataFrame(columns, copy=False)
    attach(frame, hints)
    return frame


def _with_plain_decimals(found: RawTable, request: Request) -> RawTable:
    """A short cut for measurements, whose many different values are slow to weigh one by one."""
    frame, hints = found.frame.copy(deep=False), dict(found.hints)
    for name, text in found.frame.select_dtypes(exclude=float).items():
        names = request.is_id(name) or request.has_levels(name)
        if names or marks_shown(text.head(100)).keys() != {"."}:
            continue
        with suppress(ValueError):
            numbers = text.mask(text.str.lower().isin(_NEVER_A_LEVEL)).astype("float64[pyarrow]")
            frame[name], hints[name] = numbers.to_numpy(float, na_value=np.nan), Hints(decimal=".")
    return found._replace(frame=frame, hints=hints)


def _decimal_marks(found: RawTable, request: Request) -> dict[str, str | None]:
    if found.separator is None:
        return {}
    text = {
        name: values
        for name, values in found.frame.select_dtypes(exclude=float).items()
        if plain(name) in map(plain, request.columns)
    }
    if request.decimal:
        return dict.fromkeys(text, request.decimal)
    shown = {name: marks_shown(values) for name, values in text.items()}
    in_file = {hints.decimal for hints in found.hints.values() if hints.decimal}
    in_file = in_file.union(*(shown[name] for name in text if not request.has_levels(name)))
    in_fit = {plain(name): mark for name, mark in (request.marks or {}).items()}
    return {
        name: max(shown[name], key=shown[name].__getitem__, default=None)
        if request.has_levels(name)
        else decimal_mark(
            values, shown[name], in_file, found.separator == ";", in_fit.get(plain(name))
        )
        for name, values in text.items()
    }


def _without_codes(column: Column) -> Column:
    if not column.hints.missing:
        return column
    coded = column.coded_as(column.hints.missing)
    return Column(column.values.mask(coded), column.hints) if coded.any() else column


def _from_fractions(column: Column, request: Request, notes: list[str]) -> Column:
    if plain(column.name) in map(plain, request.percents):
        found = column.distinct
        shown = [cells.number_text(round(100 * number, 10), "%") for number in found.number]
        text = found.text.mask(~np.isnan(found.number) & (found.unit == ""), shown)
        return Column(text.iloc[found.rows].set_axis(column.values.index), column.hints)
    if not request.for_new_units:
        notes.append(f"The sheet shows {column.name!r} in percent, but holds 0.58 for 58%.")
    return column


def _is_numbers(column: Column, has_levels: bool) -> bool:
    """Whether the column loses nothing that the fit may need if it is turned into numbers."""
    found, gaps = column.distinct, column.distinct_gaps
    numbers = column.distinct_numbers[~gaps]
    spelled = gaps & (found.text != "").to_numpy(bool)
    if np.isnan(numbers).any() or not np.isnan(found.code[~gaps]).all():
        return False
    if not numbers.size:
        # In another file, a column of nothing but NA or - may hold a level that the fit knows.
        return not (spelled & found.among({"na", *cells.DASHES})).any()
    words = column.truth_words
    if words and not words[0]:
        # Only empty cells are the no of a flag.
        return not (spelled & ~found.among({"na"})).any() and not column.values.isna().any()
    # Beside grades 1, 2 and 3, "None" is a level that the user may name.
    few = np.unique(numbers).size <= _FEW and (numbers == np.round(numbers)).all()
    if few and numbers.min() > 0 and found.among(cells.NOTHING).any():
        return False
    if words or not has_levels:
        return True
    distinct = np.unique(numbers).size == column.labels[~gaps].nunique()
    named = (spelled & found.among(cells.NOTHING | cells.DASHES)).any()
    return distinct and not named and not is_list_of_choices(found.text)
