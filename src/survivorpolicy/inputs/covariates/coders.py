"""The record of one covariate, by which each row is read without regard to any other."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs import cells
from survivorpolicy.inputs.cells import GAP_LABEL
from survivorpolicy.inputs.columns import Column, Distinct
from survivorpolicy.inputs.hints import hints_of
from survivorpolicy.inputs.names import column
from survivorpolicy.notes import Caution, listing, option

_LARGEST = 1e100


class Feature(NamedTuple):
    """One encoded column: a "number", the indicator of a number's "gap", or a "factor".

    Attributes:
        labels: A factor's levels by code, or the words for 0 and 1 of a yes/no column.
        fill: What a number's gaps take.
    """

    name: str
    kind: str
    labels: list[str]
    fill: float | None


@dataclass(frozen=True, kw_only=True)
class CovariateRecord:
    """How a covariate was written.

    Attributes:
        codes: The code behind each label.
        fractions: Whether its file showed percentages, but held 0.58 for 58%.
        strict: Whether new units are refused where their scale or their codes are in doubt. Saved
            policies of version 1 let them pass.
        dtype: That of the user's own column, for a learner that selects columns by type.
    """

    name: Hashable
    labels: list[str] = field(default_factory=list)
    codes: dict[str, float] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    missing_ranges: list[list[float]] = field(default_factory=list)
    decimal: str | None = None
    unit: str = ""
    fractions: bool = False
    strict: bool = True
    dtype: str = field(default="str", compare=False)

    def column(self, frame: pd.DataFrame) -> Column:
        """Return the frame's column of this covariate, with its percentages on the fit's scale."""
        given = column(frame, self.name)
        hints = hints_of(given, given.name)
        values = Column(given, replace(hints, decimal=hints.decimal or self.decimal))
        if self.unit == "%" and values.holds_fractions:
            return self._rescaled(values, unit="", factor=100, new_unit="%")
        if self.fractions:
            has_sign = values.unit if values.is_numeric else "%" in values.distinct.unit
            if has_sign:
                return self._rescaled(values, unit="%", factor=0.01, new_unit="")
        return values

    def _rescaled(self, values: Column, unit: str, factor: float, new_unit: str) -> Column:
        """Return the column with each number in `unit` multiplied, and written in `new_unit`."""
        found = values.distinct
        shown = [cells.number_text(round(factor * x, 10), new_unit) for x in found.number]
        numbers = ~np.isnan(found.number) & (found.unit == unit) & ~self._declared_missing(values)
        text = found.text.mask(numbers, shown).iloc[found.rows].set_axis(values.values.index)
        largest = 0.0 if new_unit else np.inf
        hints = replace(values.hints, decimal=None, largest_fraction=largest)
        return Column(text.rename(values.name), hints)

    def _declared_missing(self, values: Column) -> Mask:
        """Return which distinct values the fit's file or its user declared to be missing."""
        found = values.distinct
        in_range = cells.within(found.stored, self.missing_ranges)
        return in_range | found.coded_as(self.missing, values.hints)

    def _own(self, positions: np.ndarray) -> pd.Series:
        """Return the labels at these positions, and a gap at -1."""
        levels = pd.Series(pd.Categorical.from_codes(positions, self.labels))
        if GAP_LABEL in self.labels:
            levels = levels.cat.remove_categories(GAP_LABEL)
        return levels.astype(self.dtype)


@dataclass(frozen=True, kw_only=True)
class Number(CovariateRecord):
    """A covariate that is an amount.

    Attributes:
        fill: What its gaps take.
        had_gaps: Whether the sample had any, so that they get an indicator.
        binary: Whether it was 0/1 or yes/no.
    """

    fill: float | None
    varies: bool
    had_gaps: bool
    binary: bool = False

    @property
    def features(self) -> list[Feature]:
        features = []
        if self.varies:
            features.append(Feature(str(self.name), "number", list(self.labels), self.fill))
        if self.had_gaps:
            features.append(Feature(str(self.name), "gap", [], None))
        return features

    def encode(self, values: Column, notes: list[str], fate: str) -> list[Array]:
        """Return the values of each of its `features`."""
        numbers = self.numbers(values)
        gaps = np.isnan(numbers)
        if gaps.any() and self.varies:
            notes.append(
                f"{self.name!r} is missing in {gaps.sum()} of {gaps.size} rows, which take the "
                f"median ({self.fill:g}){' and an indicator' if self.had_gaps else ''}."
            )
            numbers = np.where(gaps, self.fill or 0.0, numbers)
        elif gaps.any():
            notes.append(
                f"{self.name!r} has one value and {gaps.sum()} gaps, so it marks which rows are "
                "filled in."
            )
        if not self.varies:
            self._check_only_value(values, numbers, notes)
        if self.binary:
            self._check_binary(values, ~gaps & (numbers != 0) & (numbers != 1), notes)
        encoded = []
        if self.varies:
            encoded.append(numbers)
        if self.had_gaps:
            encoded.append(gaps.astype(float))
        return encoded

    def _check_only_value(self, values: Column, numbers: Array, notes: list[str]) -> None:
        """Where the fit had one value and gaps, any other value is filled in, and counts as it."""
        others = ~np.isnan(numbers) & (numbers != self.fill)
        noes = others & (numbers == 0)
        if self.binary and noes.any():
            raise InputError(
                f"{self.name!r} holds {values.quoted(noes, 3)} in {values.where(noes)}, but had "
                "only yes or 1 and gaps in the fit, so that would count as a yes. Empty those "
                "cells if they mean what the gaps meant."
            )
        if others.any():
            notes.append(
                f"{self.name!r} holds {values.quoted(others, 3)} in {values.where(others)}, but "
                "had one other value and gaps in the fit. They count as that value."
            )

    def _check_binary(self, values: Column, others: Mask, notes: list[str]) -> None:
        if not others.any():
            return
        problem = f"{self.name!r} holds {values.quoted(others, 3)} in {values.where(others)}"
        if self.labels:
            raise InputError(f"{problem}, but was yes or no in the fit. Recode those cells.")
        notes.append(f"{problem}, but was 0 or 1 in the fit. They were used as numbers.")

    def own(self, values: Column) -> pd.Series:
        """Return the column in the type that the user's own had, with its gaps."""
        numbers = self.numbers(values)
        if self.dtype == "float":
            return pd.Series(numbers)
        return self._own(np.select([numbers == 0, numbers == 1], [0, 1], -1))

    def constant(self, rows: int) -> pd.Series:
        return pd.Series(np.nan if self.fill is None else self.fill, range(rows))

    def numbers(self, values: Column) -> Array:
        """Return each row's number by the fit's record, with NaN at gaps."""
        if values.values.dtype.kind in "mMc":
            raise not_a_number(values, f"is of type {values.values.dtype}")
        plain = not (self.codes or values.hints.words)
        if values.is_numeric and plain:
            self._check_unit(values, (values.unit not in ("", self.unit)) & ~values.gaps)
            numbers = values.numbers
            if self.missing or self.missing_ranges:
                coded = values.coded_as(self.missing) | cells.within(numbers, self.missing_ranges)
                numbers = np.where(coded, np.nan, numbers)
        else:
            numbers = self._from_text(values)
        infinite = np.abs(numbers) > _LARGEST
        if infinite.any():
            raise InputError(
                f"Covariate {values.name!r} is infinite in {values.where(infinite)}. Correct those "
                "cells, or empty them to have them imputed."
            )
        if self.strict:
            self._check_percent_scale(values, numbers)
        return numbers

    def _check_percent_scale(self, values: Column, numbers: Array) -> None:
        """Where only one side says that it is in percent, the other must be on its scale."""
        fit_in_percent = self.unit == "%" or self.fractions
        new_has_scale = values.holds_fractions or bool(values.unit)
        if fit_in_percent == new_has_scale:
            return
        sizes = np.abs(numbers[np.abs(numbers) > 0])
        if not sizes.size:
            return
        median = abs(self.fill or 0)
        if self.fractions:
            doubtful = sizes.min() > max(1, 10 * median)
        elif fit_in_percent:
            doubtful = sizes.max() <= max(1, median / 20)
        else:
            doubtful = values.holds_fractions and median > max(1, 10 * np.median(sizes))
        if not doubtful:
            return
        remedy = "text with its percent sign" if fit_in_percent else "plain numbers, as in the fit"
        raise InputError(
            f"Covariate {values.name!r} holds {values.quoted(most=3)}, where the fit's median "
            f"was {cells.number_text(median, self.unit)}. One of the two may be fractions and "
            f"the other percentages. Write the cells as {remedy}."
        )

    def _from_text(self, values: Column) -> Array:
        found = values.distinct
        self._check_unit(values, ~np.isin(found.unit, ("", self.unit))[found.rows])
        number = found.number.copy()
        if self.binary:
            number = np.where(np.isnan(number), found.truth, number)
        if self.labels and len(self.codes) == 2:
            # Where 1 was the code of no, a 0 has no meaning.
            number[~np.isnan(found.number)] = np.nan
        for label, code in self.codes.items():
            if self.labels:
                number[found.number == code] = self.labels.index(label)
            else:
                # A number that is no label in its own file is a code.
                number[found.among({label.lower()}) & (found.number != found.stored)] = code
        unread = np.isnan(number) & ~found.among(cells.MISSING | cells.MISSING_AMONG_NUMBERS)
        coded = self._declared_missing(values)
        number[coded] = np.nan
        if self.strict and values.hints.codes:
            # Beside plain codes, a label that the fit does not know is no number.
            unread |= (
                found.numeric_labels
                & np.isnan(values.distinct_numbers)
                & ~found.among({label.lower() for label in self.codes})
            )
        words = (unread & ~coded)[found.rows]
        if words.any():
            raise not_plain_numbers(values, words)
        return number[found.rows]

    def _check_unit(self, values: Column, rows: Mask) -> None:
        if rows.any():
            written = f"in {self.unit}" if self.unit else "as plain numbers"
            raise InputError(
                f"Covariate {values.name!r} holds {values.quoted(rows, 3)}, but was "
                f"written {written} in the fit. Write it in the same way."
            )


@dataclass(frozen=True, kw_only=True)
class Factor(CovariateRecord):
    """A covariate of levels, among which gaps are a level of their own."""

    @property
    def features(self) -> list[Feature]:
        if len(self.labels) < 2:
            return []
        return [Feature(str(self.name), "factor", list(self.labels), None)]

    def encode(self, values: Column, notes: list[str], fate: str) -> list[Array]:
        """Return each row's level as its one feature, with -1 for one that the fit never saw."""
        positions = self._positions(values)
        if self.strict and self.codes and not values.hints.codes:
            notes.extend(self._check_labels_or_codes(values, positions))
        positions = positions[values.distinct.rows]
        if GAP_LABEL in self.labels:
            gaps = positions == self.labels.index(GAP_LABEL)
            if gaps.any():
                notes.append(f"{self.name!r} is missing in {gaps.sum()} rows, which form a level.")
        unseen = positions < 0
        if unseen.any():
            notes.append(
                f"{self.name!r} holds levels that the fit never saw ({values.quoted(unseen)}) in "
                f"{values.where(unseen)}. {fate}"
            )
        return [positions.astype(float)]

    def own(self, values: Column) -> pd.Series:
        """Return the column in the type that the user's own had, with the fit's spellings."""
        positions = self._positions(values)
        own = self._own(positions[values.distinct.rows])
        if self.dtype == "category":
            return own
        unseen = ((positions < 0) & ~self._gaps(values))[values.distinct.rows]
        return own.mask(unseen, values.labels.to_numpy()[values.distinct.rows])

    def constant(self, rows: int) -> pd.Series:
        return self._own(np.zeros(rows, int))

    def _gaps(self, values: Column) -> Mask:
        return values.distinct.among(cells.MISSING) | self._declared_missing(values)

    def _check_labels_or_codes(self, values: Column, positions: np.ndarray) -> Iterator[str]:
        """Where the fit's labels are numbers, a plain file could hold either them or the codes."""
        found = values.distinct
        # Both end in NaN, which the position -1 of an unseen level picks.
        codes = np.append(self._label_codes(), np.nan)
        labels = self._known().number
        ambiguous = ~np.isnan(codes[positions]) & (labels[positions] != codes[positions])
        as_label = ambiguous & (found.number == labels[positions])
        as_code = ambiguous & (found.number == codes[positions])
        if as_label.any() and as_code.any():
            raise InputError(
                f"In {self.name!r}, {values.quoted(as_label[found.rows], 3)} are labels of the "
                f"fit, and {values.quoted(as_code[found.rows], 3)} are its codes. Write the "
                f"labels throughout: {listing(self.labels)}."
            )
        both = as_label & np.isin(found.number, codes)
        if both.any():
            yield Caution(
                f"In {self.name!r}, {values.quoted(both[found.rows], 3)} were read as the fit's "
                "labels, but are also the codes of other levels. If they are codes, write the "
                "labels in their place."
            )

    def _known(self) -> Distinct:
        """Return the fit's levels, read as any column's values are. An empty one follows them."""
        return Column(pd.Series(self.labels, dtype="str")).distinct

    def _label_codes(self) -> Array:
        return np.array([self.codes.get(label, np.nan) for label in self.labels])

    def _positions(self, values: Column) -> np.ndarray:
        """Return each distinct value's level, or -1: by its text, or else by its meaning."""
        found = values.distinct
        positions = pd.Index(self.labels).get_indexer(values.labels)
        has_empty_cells = (found.rows < 0).any()
        if (positions[:-1] >= 0).all() and not has_empty_cells:
            return positions
        gaps = self._gaps(values) & (positions < 0)
        known = self._known()
        for theirs, ours in self._ways_to_match(values, known):
            unmatched = (positions < 0) & ~gaps
            if unmatched.any():
                positions = np.where(unmatched, _only_match(theirs, ours), positions)
        # Among levels that are all numbers or yes and no, these words were gaps in the fit too.
        blank = known.among({GAP_LABEL, *cells.MISSING, *cells.NOTHING})
        if (blank | ~np.isnan(known.number) | ~np.isnan(known.truth)).all():
            gaps |= found.among(cells.MISSING_AMONG_NUMBERS) & (positions < 0)
        positions[gaps] = self.labels.index(GAP_LABEL) if GAP_LABEL in self.labels else -1
        return positions

    def _ways_to_match(self, values: Column, known: Distinct) -> Iterator[tuple[object, object]]:
        """Yield a key for each of the column's values with one for each level, the surest first."""
        found = values.distinct
        codes = self._label_codes()
        numbers = known.number[:-1]
        truths = known.truth[:-1]
        texts = known.text[:-1]
        yield found.number, numbers
        yield found.number, codes
        yield _folded(values.labels), _folded(texts)
        yield found.truth, truths
        if np.isin(numbers[~np.isnan(numbers)], (0, 1)).all():
            # Where No and Yes are coded 1 and 2, their codes are not the fit's 0 and 1.
            if 0 in values.hints.codes.values():
                yield found.code, numbers
            yield found.truth, numbers
        yield found.code, numbers
        if np.isnan(codes).all():
            yield found.number, truths
        if values.hints.seconds:
            yield found.number, _seconds(texts)


Coder = Number | Factor


def _folded(labels: pd.Series) -> pd.Series:
    """Return levels in lower case, and with ">10³" as ">103", as older saved policies have it."""
    return labels.str.normalize("NFKC").str.lower()


def _seconds(labels: pd.Series) -> pd.Series:
    """Return levels such as 06:30:00 in seconds, as a file that knows them for times has them."""
    clock = labels.where(labels.str.fullmatch(r"(\d{1,4} days?,? )?\d{1,4}:[0-5]\d:[0-5]\d"))
    return pd.to_timedelta(clock, errors="coerce").dt.total_seconds()


def _only_match(theirs: object, ours: object) -> np.ndarray:
    """Return the position among `ours` of each of `theirs`, or -1 unless exactly one matches."""
    keys = pd.Series(ours).reset_index(drop=True).dropna().drop_duplicates(keep=False)
    return np.append(keys.index, -1)[pd.Index(keys).get_indexer(pd.Index(theirs))]


def not_plain_numbers(values: Column, words: Mask) -> InputError:
    return InputError(
        f"Covariate {values.name!r} should hold plain numbers, but has {values.quoted(words, 3)} "
        f"in {values.where(words)}. If those mean missing, name them in {option('missing')}. "
        f"Otherwise correct the cells, or list the column in {option('categorical')}."
    )


def not_a_number(values: Column, problem: str) -> InputError:
    return InputError(
        f"Covariate {values.name!r} {problem}. Turn it into a number, such as an age in years."
    )
