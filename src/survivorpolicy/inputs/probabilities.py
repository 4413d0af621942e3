"""One probability for each row, from a number, a column or an array."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.names import column, where
from survivorpolicy.notes import listing


def probabilities(source: Any, frame: pd.DataFrame, what: str) -> Array:
    """Return a probability for each row of `frame`. `what` names the source in an error."""
    if isinstance(source, Real | np.bool_):
        if not 0 <= float(source) <= 1:
            raise InputError(f"{what} must be a probability from 0 to 1, not {source}.")
        return np.full(len(frame), float(source))
    if isinstance(source, str):
        values = column(frame, source)
    elif shape_of(source) != (len(frame),):
        raise InputError(
            f"{what} must be a number, a column's name, or one value for each of the "
            f"{len(frame)} rows; got {type(source).__name__} with shape {shape_of(source)}."
        )
    elif isinstance(source, pd.Series):
        values = aligned(source, frame.index, what)
    else:
        values = pd.Series(np.asarray(source), index=frame.index)
    cells = Column(values)
    numbers = cells.numbers
    if cells.unit == "%":
        # A column keeps its file's sign through any arithmetic.
        if cells.is_numeric and 0 < cells.largest_bare_number <= 1:
            raise InputError(
                f"{what} was in percent in its file, but is never above 1. If you divided it by "
                "100, give it undivided. If it is at most 1%, write fractions in the file."
            )
        numbers = numbers / 100
    bad = ~((numbers >= 0) & (numbers <= 1))
    if bad.any():
        raise InputError(
            f"{what} must be a probability from 0 to 1 in every row, but is "
            f"{listing(values[bad].unique(), 3)} in {where(values, bad)}."
        )
    return numbers


def shape_of(source: Any) -> tuple[int, ...] | None:
    """Return the shape of an array or list, or None if it is ragged."""
    try:
        return np.shape(source)
    except ValueError:
        return None


def aligned(values: pd.Series | pd.DataFrame, index: pd.Index, what: str) -> Any:
    """Return the values in the table's order: by its labels, or by position if they have none."""
    if values.index.equals(index):
        return values
    same_labels = index.is_unique and values.index.is_unique and index.isin(values.index).all()
    unlabelled = values.index.equals(pd.RangeIndex(len(values)))
    if same_labels and not unlabelled:
        return values.reindex(index)
    if unlabelled and not same_labels:
        return values.set_axis(index)
    raise InputError(
        f"{what} has another index than the table, so its rows could be matched by label or by "
        "position. Put it in the table's row order and give it the table's index."
    )
