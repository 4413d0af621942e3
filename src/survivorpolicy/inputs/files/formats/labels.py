"""Labelled values, which arrive as their labels and keep their codes in the hints."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.inputs.cells import number_text, tidy


def labelled(values: pd.Series, labels: Mapping[Any, str]) -> tuple[pd.Series, dict[str, float]]:
    """The column as text, and each label's code. It stays as it is if no label is in use."""
    numeric = {code: label for code, label in labels.items() if not isinstance(code, str)}
    text = tidy(pd.Series(list(numeric.values()), [float(c) for c in numeric], dtype="str"))
    text = text[(text != "") & np.isfinite(text.index.astype(float))]
    if not values.isin(text.index).any():
        return values, {}
    uses = Counter(text)
    shown = {
        code: label if uses[label] == 1 else f"{label} ({number_text(code)})"
        for code, label in text.items()
    }
    rows, found = pd.factorize(values)
    written = pd.array([shown.get(code) or number_text(code) for code in found], dtype="str")
    column = pd.Series(written.take(rows, allow_fill=True), values.index, name=values.name)
    return column, {label: code for code, label in shown.items()}
