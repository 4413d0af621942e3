"""Labelled values, which arrive as their labels, and what their file declares to be missing."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.inputs.cells import number_in, number_text, tidy
from survivorpolicy.inputs.hints import Hints


def labelled(
    values: pd.Series, labels: Mapping[Any, str], missing: Sequence[Sequence[Any]], title: str
) -> tuple[pd.Series, Hints]:
    """`missing` has the lowest and highest code of each range, which may be a single code."""
    is_text = not pd.api.types.is_numeric_dtype(values)
    missing = [ends for ends in missing if isinstance(ends[0], str) == is_text]
    for low, high in missing:
        values = values.mask(values.between(low, high).fillna(False))

    def is_missing(code: Any) -> bool:
        # Among numbers, any other code is one of Stata's .a to .z.
        if isinstance(code, str) != is_text or pd.isna(code):
            return not is_text
        return any(low <= code <= high for low, high in missing)

    single = [low if is_text else number_text(low) for low, high in missing if low == high]
    values, codes = (values, {}) if is_text else _as_labels(values, labels)
    return values, Hints(
        codes=codes,
        aliases={
            label: code for code, label in labels.items() if is_text and isinstance(code, str)
        },
        missing=single + words_among(label for code, label in labels.items() if is_missing(code)),
        missing_ranges=[[float(a), float(b)] for a, b in missing if a < b and not is_text],
        title=title,
    )


def words_among(labels: Iterable[str]) -> list[str]:
    """The labels that cannot be mistaken for a code."""
    return [label for label in labels if label.strip() and np.isnan(number_in(label))]


def _as_labels(values: pd.Series, labels: Mapping[Any, str]) -> tuple[pd.Series, dict[str, float]]:
    """The column as text, and each label's code. It stays as it is if no label is in use."""
    numeric = {code: label for code, label in labels.items() if not isinstance(code, str)}
    text = tidy(pd.Series(list(numeric.values()), [float(c) for c in numeric], dtype="str"))
    text = text[(text != "") & np.isfinite(text.index.astype(float))]
    if not values.isin(text.index).any():
        return values, {}
    rows, found = pd.factorize(values)
    # A label may also read like a value that has none.
    uses = Counter([*text, *(number_text(code) for code in found[~found.isin(text.index)])])
    shown = {
        code: label if uses[label] == 1 else f"{label} ({number_text(code)})"
        for code, label in text.items()
    }
    written = pd.array([shown.get(code) or number_text(code) for code in found], dtype="str")
    column = pd.Series(written.take(rows, allow_fill=True), values.index, name=values.name)
    return column, {label: code for code, label in shown.items()}
