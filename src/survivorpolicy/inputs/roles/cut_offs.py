"""A cut-off such as ">10", and which of a column's numbers pass it."""

import operator
import re
from typing import NamedTuple

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.roles.time_units import ROUNDING
from survivorpolicy.notes import Caution, option

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_OPPOSITE = {">=": "<", "<=": ">", ">": "<=", "<": ">="}
_CUT_OFF = re.compile(r"\s*(>=|<=|>|<)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(%?)\s*")


class CutOff(NamedTuple):
    """`written` is the limit as the user wrote it."""

    sign: str
    limit: float
    written: str

    def passes(self, numbers: Array) -> Mask:
        return np.asarray(_COMPARISONS[self.sign](numbers, self.limit))

    @property
    def words(self) -> tuple[str, str]:
        """The cut-off and its opposite, as in ">10" and "<=10"."""
        return f"{self.sign}{self.written}", f"{_OPPOSITE[self.sign]}{self.written}"


def parse_cut_off(text: str, column: Column) -> CutOff | None:
    """The cut-off that the text writes, or None if it writes none or is a level of the column."""
    found = _CUT_OFF.fullmatch(text.replace("≥", ">=").replace("≤", "<="))
    is_level = column.words.any() and (column.labels == text).any()
    if found is None or is_level:
        return None
    sign, limit, percent = found.groups()
    if percent and column.holds_fractions:
        return CutOff(sign, round(float(limit) / 100, 12), f"{limit}%")
    return CutOff(sign, float(limit), limit)


def rows_passing(
    cut_off: CutOff, column: Column, numbers: Array, setting: str, notes: list[str]
) -> Mask:
    """The rows that pass, given the column's `numbers`. `setting` gave the cut-off."""
    if column.hints.codes and column.truth_words:
        numbers = np.where(column.gaps, np.nan, column.distinct.code[column.distinct.rows])
    elif column.hints.codes:
        _check_labels_or_codes(cut_off, column, setting)
    infinite = np.isinf(numbers)
    if infinite.any():
        notes.append(
            f"{column.name!r} is infinite in {column.where(infinite)}, and was compared with the "
            "cut-off as it stands."
        )
    return cut_off.passes(_without_rounding_errors(cut_off, column, numbers, notes))


def _check_labels_or_codes(cut_off: CutOff, column: Column, setting: str) -> None:
    """Where labels are numbers too, the cut-off must not depend on which of the two is meant."""
    found, held = column.distinct, ~column.distinct_gaps
    by_codes = cut_off.passes(found.stored) & held
    by_labels = cut_off.passes(found.number) & held
    beyond_the_codes = np.unique(by_codes[held]).size == 1 and not column.words.any()
    if (found.numeric_labels & (by_codes != by_labels)).any() and not beyond_the_codes:
        raise InputError(
            f"Some labels of {column.name!r} are numbers other than their codes. Does "
            f"{cut_off.sign}{cut_off.limit:g} mean the labels or the codes? By the codes it takes "
            f"in {column.quoted(by_codes[found.rows], 12)}, out of {column.quoted(most=12)}. List "
            f"the labels that you mean in {option(setting)}."
        )


def _without_rounding_errors(
    cut_off: CutOff, column: Column, numbers: Array, notes: list[str]
) -> Array:
    """The numbers, with the limit in place of those that miss it only by four-byte rounding."""
    limit = cut_off.limit
    limit_passes = "=" in cut_off.sign
    near = np.abs(numbers - limit) <= ROUNDING * abs(limit)
    near &= cut_off.passes(numbers) != limit_passes
    # A number of few digits, or a whole one, was meant as it stands.
    near[near] = [value % 1 > 0 and float(f"{value:.7g}") != value for value in numbers[near]]
    if not near.any():
        return numbers
    example = float(numbers[near][0])
    seen = numbers[np.abs(numbers) < 1e38]
    was_four_bytes = np.allclose(seen.astype(np.float32), seen, rtol=1e-14, atol=0)
    if was_four_bytes and limit != np.round(limit):
        notes.append(
            f"{column.name!r} was once stored in four bytes, so {example!r} was read as {limit:g} "
            f"in {column.where(near)}."
        )
        return np.where(near, limit, numbers)
    # A measurement may fall near the limit by chance, but not twice on the same value, nor as
    # near as 2.3 - 1.8 falls to 0.5.
    repeats = near.sum() > np.unique(numbers[near]).size
    if repeats or np.isclose(numbers[near], limit, rtol=1e-12, atol=0).any():
        notes.append(
            Caution(
                f"{column.name!r} misses the cut-off by a rounding error in {column.where(near)}, "
                f"as with {example!r}, and was compared as it stands. Round the column, or put "
                "the cut-off between two of its values."
            )
        )
    return numbers
