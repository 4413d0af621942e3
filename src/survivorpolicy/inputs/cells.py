"""Cells as numbers or as text, whatever type they arrived in."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from survivorpolicy.core.scores import Array, Mask

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "#null!", "\\n"}
_MISSING |= {"missing", ".", "..", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?"}
_MISSING |= {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
# Among other text these can be real levels, as in "complications: none".
_MISSING_AMONG_NUMBERS = {"none", "unknown", "nil", "nd", "n/k", "not recorded", "not available"}
_TRUTH = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}
_NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"


class Cells(NamedTuple):
    """`numbers` is NaN at gaps and at words. True and yes are 1; false and no are 0."""

    numbers: Array
    words: Mask

    @property
    def gaps(self) -> Mask:
        return np.isnan(self.numbers) & ~self.words


def as_text(values: pd.Series) -> pd.Series:
    """Trimmed text, with NaN for each usual spelling of missing."""
    text = values.astype("str").str.strip()
    return text.mask(text.str.lower().isin(_MISSING))


def parse(values: pd.Series) -> Cells:
    if is_numeric_dtype(values):
        return Cells(values.to_numpy(float, na_value=np.nan), np.zeros(len(values), bool))
    text = as_text(values).str.lower()
    truth = text.isin(_TRUTH).to_numpy(bool)
    if truth.any():
        text = text.mask(truth, text.map(_TRUTH))
    numeric = text.str.fullmatch(_NUMBER).to_numpy(bool)
    words = text.notna().to_numpy() & ~numeric
    if numeric.any() and text[words].isin(_MISSING_AMONG_NUMBERS).all():
        words = np.zeros_like(words)
    numbers = text.where(numeric).astype("float64[pyarrow]")
    return Cells(numbers.to_numpy(float, na_value=np.nan), words)


def as_labels(values: pd.Series) -> pd.Series:
    """Text in which 1, 1.0 and "1" are one level, as are the Unicode spellings of a letter."""
    text = as_text(values).str.normalize("NFKC")
    return text.str.replace(r"^([+-]?[0-9]+)\.0+$", r"\1", regex=True)
