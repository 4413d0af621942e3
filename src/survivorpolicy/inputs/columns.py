"""A column read once: each cell's written text, its number and the code behind its label."""

import re
from collections.abc import Collection, Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_bool_dtype, is_integer_dtype, is_numeric_dtype

from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs import cells
from survivorpolicy.inputs.hints import Hints, hints_of
from survivorpolicy.inputs.names import column, where
from survivorpolicy.notes import listing

# What pandas.read_sas makes of a zero in a transport file.
_SAS_ZERO_ABOVE = 5.39e-79
_SAS_ZERO_BELOW = 5.41e-79
_MOST_STEPS = 10


class Distinct(NamedTuple):
    """A column's different values. The last stands for cells that hold no value at all.

    Attributes:
        rows: Which of them each row holds.
        text: As written, but trimmed. "" is an empty cell.
        number: The number that the text writes, less any `unit`; else NaN.
        truth: 1 for yes or true, 0 for no or false; else NaN.
        code: The code behind a label; else NaN.
    """

    rows: NDArray[np.intp]
    text: pd.Series
    number: Array
    unit: np.ndarray
    truth: Array
    code: Array

    @property
    def stored(self) -> Array:
        """What a labelled file holds: a label's code, or the number that has no label."""
        return np.where(np.isnan(self.code), self.number, self.code)

    @property
    def numeric_labels(self) -> Mask:
        """Labels that write a number other than their code."""
        return ~np.isnan(self.number) & (self.number != self.stored)

    @property
    def no_answers(self) -> Mask:
        """Values such as "Refused" and "Don't know"."""
        return self.text.str.lower().str.fullmatch(cells.NO_ANSWER.pattern).to_numpy(bool)

    def among(self, words: Collection[str]) -> Mask:
        """Return which values are, in lower case, one of these words."""
        return self.text.str.lower().isin(words).to_numpy(bool, copy=True)

    def coded_as(self, codes: Collection[str], hints: Hints) -> Mask:
        """Return which values are one of these codes.

        A number matches however it is written, or as a label's code. Text matches text.
        """
        numbers = [cells.number_in(code, hints.decimal) for code in codes]
        by_number = np.isin(self.number, numbers) | np.isin(self.code, numbers)
        text = {hints.aliases.get(code, code).strip().lower() for code in codes}
        return by_number | self.among(text)


class Column:
    """A column's cells, each read as a gap, a number or a word.

    Args:
        kept: Levels that are never gaps.
        role: Whether it is an arm, state or outcome, in which a word like "unknown" is a gap.
    """

    def __init__(
        self,
        values: pd.Series,
        hints: Hints | None = None,
        kept: Collection[str] = (),
        role: bool = False,
    ) -> None:
        self.values = values
        self.name: Hashable = values.name
        self.hints = hints or hints_of(values, values.name)
        self._kept = {level.strip().lower() for level in kept} - {""}
        self._role = role
        self.is_numeric = is_numeric_dtype(values) and values.dtype.kind != "c"

    @classmethod
    def of(cls, frame: pd.DataFrame, name: Hashable) -> "Column":
        return cls(column(frame, name))

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def distinct(self) -> Distinct:
        if self.is_numeric and not is_bool_dtype(self.values):
            return self._distinct_numbers()
        rows, text = _distinct_text(self.values)
        bare, unit = cells.split_units(text)
        number = cells.written_numbers(bare, self.hints.decimal)
        if not self.hints.decimal and (unit != "").any():
            # "$58,000" has one reading; "58,000%" has two.
            money = ~np.isin(unit, ("", "%", "€"))
            number[money] = cells.written_numbers(bare[money], ".")
        return Distinct(
            rows,
            text,
            _without_sas_zeros(number),
            np.where(np.isnan(number), "", unit),
            _looked_up(text.str.lower(), cells.TRUTH),
            _looked_up(text, self.hints.codes),
        )

    def _distinct_numbers(self) -> Distinct:
        whole = is_integer_dtype(self.values)
        rows, found = pd.factorize(self.values if whole else self.numbers)
        number = np.append(np.asarray(found, float), np.nan)
        nothing = np.full(len(number), np.nan)
        truth = nothing
        if self.hints.words and np.isin(number[:-1], (0, 1)).all():
            # The file wrote these as no and yes.
            text = [self.hints.words[int(value)] for value in found]
            truth = number
            number = nothing
        elif whole:
            text = [str(value) for value in found]
        else:
            text = [cells.number_text(value, self.hints.unit) for value in found]
        unit = np.where(np.isnan(number), "", self.hints.unit)
        return Distinct(rows, pd.Series([*text, ""], dtype="str"), number, unit, truth, nothing)

    @cached_property
    def distinct_numbers(self) -> Array:
        """The number of each distinct value, or NaN.

        Yes and no are numbers only beside 0 and 1, and 58% only if every number has the sign.
        """
        found = self.distinct
        written = ~np.isnan(found.number)
        number = found.number
        if len(set(found.unit[written & (number != 0)])) > 1:
            number = np.where(found.unit == "", number, np.nan)
        if np.isin(found.number[written], (0, 1)).all():
            number = np.where(written, number, found.truth)
        if self.hints.codes:
            # Labels stand for numbers only if all values have such labels. Else the codes do.
            labelled = ~np.isnan(number) & ~np.isnan(found.code)
            blank = found.among(cells.MISSING | (cells.MISSING_AMONG_NUMBERS - cells.NOTHING))
            if not (labelled | blank | self._no_answers).all():
                number = np.where(labelled & (number != found.code), np.nan, number)
        return number

    @cached_property
    def _no_answers(self) -> Mask:
        if not self._role:
            return np.zeros(len(self.distinct.text), bool)
        return self.distinct.no_answers

    @cached_property
    def distinct_gaps(self) -> Mask:
        """Which distinct values are gaps."""
        found = self.distinct
        gaps = found.among(cells.MISSING)
        numbers = ~np.isnan(self.distinct_numbers)
        # Beside a plus, a dash is a minus.
        if found.text.str.fullmatch(r"\++|\+/-|±").any():
            gaps &= ~found.among(cells.DASHES)
        gaps |= self._no_answers
        doubtful = found.among(cells.MISSING_AMONG_NUMBERS)
        doubtful &= ~(found.among(cells.NOTHING) & ~np.isnan(found.code))
        if numbers.any() and (gaps | numbers | doubtful).all():
            gaps |= doubtful
        return gaps & ~found.among(self._kept)

    @cached_property
    def numbers(self) -> Array:
        """Each row's number, which is NaN at gaps and at words."""
        if not self.is_numeric:
            return self.distinct_numbers[self.distinct.rows]
        if self.values.dtype.kind == "f" and self.values.dtype.itemsize < 8:
            return cells.shortest_decimals(self.values.to_numpy(np.float32, na_value=np.nan))
        return _without_sas_zeros(self.values.to_numpy(float, na_value=np.nan))

    @cached_property
    def gaps(self) -> Mask:
        return np.isnan(self.numbers) if self.is_numeric else self.distinct_gaps[self.distinct.rows]

    @cached_property
    def words(self) -> Mask:
        """The rows that hold neither a number nor a gap."""
        return np.isnan(self.numbers) & ~self.gaps

    @cached_property
    def amounts(self) -> Array:
        """The numbers, with each label's code in its place."""
        if self.is_numeric or not self.hints.codes:
            return self.numbers
        return np.where(self.words, self.distinct.code[self.distinct.rows], self.numbers)

    def coded_as(self, codes: Collection[str]) -> Mask:
        """Return the rows that hold one of these codes. No and false are not the code 0."""
        if self.is_numeric and not self.truth_words:
            return np.isin(self.numbers, [cells.number_in(c, self.hints.decimal) for c in codes])
        return self.distinct.coded_as(codes, self.hints)[self.distinct.rows]

    @property
    def none_may_be_zero(self) -> bool:
        """Whether "None" may be the lowest of a few doses or grades, none of which is 0."""
        if self.is_numeric or not (self.distinct.among(cells.NOTHING) & self.distinct_gaps).any():
            return False
        steps = np.unique(self.distinct_numbers[~self.distinct_gaps])
        repeated = (steps % 1 == 0).all() or len(self) >= 5 * steps.size
        return bool(0 < steps.size <= _MOST_STEPS and steps.min() > 0 and repeated)

    @property
    def largest_bare_number(self) -> float:
        """The greatest size of a number that has no percent or currency sign."""
        bare = self.numbers if self.is_numeric else self.distinct.number[self.distinct.unit == ""]
        return float(np.nanmax(np.abs(bare), initial=0))

    @property
    def size_range(self) -> tuple[float, float]:
        """The least and greatest size of its numbers other than zero, or (0, 0) without any."""
        sizes = np.abs(self.numbers)
        sizes = sizes[sizes > 0]
        if not sizes.size:
            return 0.0, 0.0
        return float(sizes.min()), float(sizes.max())

    @property
    def holds_fractions(self) -> bool:
        """Whether its file showed 0.58 as 58%, and nobody has multiplied the column since."""
        largest = self.hints.largest_fraction
        return bool(largest) and self.largest_bare_number <= largest

    @property
    def unit(self) -> str:
        """The percent or currency sign of its numbers, or ""."""
        if self.is_numeric:
            return self.hints.unit
        return str(max(self.distinct.unit[~np.isnan(self.distinct_numbers)], default=""))

    @property
    def truth_words(self) -> list[str]:
        """How no and yes are written, if this is such a column; "" for one that never occurs."""
        if self.is_numeric and not (self.hints.words or is_bool_dtype(self.values)):
            return []
        found = self.distinct
        words = [next(iter(found.text[found.truth == value]), "") for value in (0, 1)]
        return words if any(words) and not self.words.any() else []

    @cached_property
    def labels(self) -> pd.Series:
        """The distinct values as levels, in which 1, 1.0 and "1" are one."""
        return self.distinct.text.str.replace(r"^([+-]?[0-9]+)\.0+$", r"\1", regex=True)

    def levels(self, rows: Mask | None = None) -> list[str]:
        """Return what these rows hold, the commonest first."""
        rows = ~self.gaps if rows is None else rows
        # A row without a value has -1, which stands for the last label.
        counts = np.bincount(self.distinct.rows[rows] % len(self.labels))
        held = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return list(dict.fromkeys(self.labels.iloc[held]))

    def quoted(self, rows: Mask | None = None, most: int = 6) -> str:
        """Return what these rows hold, as words for a message."""
        return listing(self.levels(rows), most) or "nothing"

    def spelled_out(self, gaps: Mask) -> str:
        """Return a sentence that names the words among these gaps, if there are any."""
        if self.is_numeric:
            return ""
        spelled = gaps & (self.distinct.text != "").to_numpy(bool)[self.distinct.rows]
        return f" That includes {self.quoted(spelled)}." if spelled.any() else ""

    def where(self, rows: Mask) -> str:
        return where(self.values, rows)

    def in_order(self, labels: Collection[str]) -> list[str]:
        """Return the labels by category, by code or number, or with "2 b" before "10 a"."""
        stored = zip(self.labels, self.distinct.stored, strict=True)
        ranks = {label: rank for label, rank in stored if not np.isnan(rank)}
        if isinstance(self.values.dtype, pd.CategoricalDtype):
            declared = cells.tidy(pd.Series(map(text_of, self.values.cat.categories), dtype="str"))
            ranks |= {label.removesuffix(".0"): k for k, label in enumerate(declared)}
        return sorted(labels, key=lambda label: (ranks.get(label, np.inf), _natural_key(label)))


def _natural_key(label: str) -> list[str | int]:
    """Return a label as alternate words and numbers, by which it sorts as a reader expects."""
    parts = re.split(r"([0-9]{1,18})", label.lower())
    return [int(part) if re.fullmatch("[0-9]+", part) else part for part in parts]


def _distinct_text(values: pd.Series) -> tuple[NDArray[np.intp], pd.Series]:
    """Return which text each row holds, and the different texts, with "" last for the gaps."""
    if values.dtype == object:
        # As objects True and 1 would be one value, and a list none at all.
        values = values.map(text_of, na_action="ignore")
    rows, found = pd.factorize(values)
    text = found if isinstance(found.dtype, pd.StringDtype) else [text_of(v) for v in found]
    parts = [pd.Series(text, dtype="str"), pd.Series([""], dtype="str")]
    return rows, cells.tidy(pd.concat(parts, ignore_index=True))


def text_of(value: object) -> str:
    if not isinstance(value, bytes):
        return str(value)
    try:
        return value.decode()
    except UnicodeError:
        return value.decode("latin-1")


def _looked_up(text: pd.Series, numbers: dict[str, float]) -> Array:
    found = np.full(len(text), np.nan)
    known = text.isin(list(numbers)).to_numpy(bool)
    found[known] = [numbers[word] for word in text[known]]
    return found


def _without_sas_zeros(numbers: Array) -> Array:
    zeros = (numbers > _SAS_ZERO_ABOVE) & (numbers < _SAS_ZERO_BELOW)
    return np.where(zeros, 0.0, numbers) if zeros.any() else numbers
