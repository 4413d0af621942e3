"""Covariate columns as numbers and factor codes, coded alike for the sample and for new units."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from survivorpolicy.core.design import Covariates
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.scores import Array
from survivorpolicy.inputs.cells import as_labels, parse
from survivorpolicy.inputs.limits import MAX_LEVELS
from survivorpolicy.inputs.names import column, where
from survivorpolicy.inputs.roles import missing_code_note
from survivorpolicy.notes import listing, option

_GAP = "(missing)"
_LARGEST = 1e100
_RARE = 5
_NAMES_AN_ID = re.compile(r"(?i:(^|[\W_])(id|mrn)($|[\W_\d])|^index$|^unnamed)|[a-z]I[dD]$")
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T].*)?"
_NUMBER_WITH_UNIT = r"[^\pL\d]{0,3}\d[\d.,]*\s*[^\d]{0,8}"


@dataclass(frozen=True)
class _Number:
    """Gaps take the median, and get an indicator column if the sample had any."""

    name: Hashable
    median: float
    varies: bool
    had_gaps: bool

    @property
    def levels(self) -> list[int]:
        return [0] * (self.varies + self.had_gaps)

    def encode(self, values: pd.Series, notes: list[str]) -> list[Array]:
        numbers = _finite_numbers(values)
        gaps = np.isnan(numbers)
        if gaps.any():
            notes.append(
                f"{self.name!r} is missing in {gaps.sum()} of {gaps.size} rows, which take the "
                f"median ({self.median:g}){' and an indicator' if self.had_gaps else ''}."
            )
        filled = [np.where(gaps, self.median, numbers)] if self.varies else []
        return filled + ([gaps.astype(float)] if self.had_gaps else [])

    def describe(self, columns: Array) -> Iterator[tuple[str, Array]]:
        labels = [f"{self.name}"] * self.varies + [f"{self.name}: {_GAP}"] * self.had_gaps
        return zip(labels, columns, strict=True)


@dataclass(frozen=True)
class _Factor:
    """Gaps are a level of their own."""

    name: Hashable
    labels: list[str]

    @property
    def levels(self) -> list[int]:
        return [len(self.labels)]

    def encode(self, values: pd.Series, notes: list[str]) -> list[Array]:
        labels = as_labels(values).fillna(_GAP)
        codes = pd.Index(self.labels).get_indexer(labels)
        if _GAP in self.labels and (gaps := (labels == _GAP).sum()):
            notes.append(f"{self.name!r} is missing in {gaps} rows, which form a level.")
        if (unseen := codes < 0).any():
            notes.append(
                f"{self.name!r} holds levels that the fit never saw "
                f"({listing(labels[unseen].unique())}) in {where(values, unseen)}. They get the "
                "average of the known levels."
            )
        return [codes.astype(float)]

    def describe(self, columns: Array) -> Iterator[tuple[str, Array]]:
        for code, label in enumerate(self.labels):
            yield f"{self.name}: {label}", (columns[0] == code).astype(float)


class Coding:
    def __init__(
        self,
        frame: pd.DataFrame,
        names: Sequence[Hashable],
        categorical: Sequence[Hashable],
        notes: list[str],
    ) -> None:
        coders = [_coder(column(frame, name), name in categorical, notes) for name in names]
        self._coders = [coder for coder in coders if coder is not None]
        self._levels = [count for coder in self._coders for count in coder.levels]

    def encode(self, frame: pd.DataFrame, notes: list[str]) -> Covariates:
        values = np.empty((len(self._levels), len(frame)))
        columns = (c for k in self._coders for c in k.encode(column(frame, k.name), notes))
        for row, encoded in zip(values, columns, strict=True):
            row[:] = encoded
        return Covariates(values.T, self._levels)

    def describe(self, covariates: Covariates) -> Iterator[tuple[str, Array]]:
        """A labelled column for each number, each gap indicator and each level."""
        start = 0
        for coder in self._coders:
            stop = start + len(coder.levels)
            yield from coder.describe(covariates.values.T[start:stop])
            start = stop


def _coder(values: pd.Series, categorical: bool, notes: list[str]) -> _Number | _Factor | None:
    if values.dtype.kind in "mMc":
        raise _not_a_number(values, f"is of type {values.dtype}")
    categorical = categorical or isinstance(values.dtype, pd.CategoricalDtype)
    coder: _Number | _Factor | None
    if categorical or parse(values).words.any():
        coder = _factor(values, categorical, notes)
    else:
        coder = _number(values, notes)
    if coder is None:
        notes.append(f"{values.name!r} is the same (or empty) in every row, and was left out.")
    return coder


def _number(values: pd.Series, notes: list[str]) -> _Number | None:
    numbers = _finite_numbers(values)
    seen = numbers[~np.isnan(numbers)]
    if seen.size == 0 or (seen.size == numbers.size and np.ptp(seen) == 0):
        return None
    if np.all(seen == np.round(seen)):
        notes.extend(_check_for_id(values, seen))
    notes.extend(missing_code_note(values.name, seen))
    return _Number(
        values.name, float(np.median(seen)), bool(np.ptp(seen)), seen.size < numbers.size
    )


def _factor(values: pd.Series, declared: bool, notes: list[str]) -> _Factor | None:
    text = as_labels(values)
    labels = pd.Series(sorted(text.fillna(_GAP).unique()), dtype="str")
    if len(labels) == 1:
        return None
    if not declared:
        cells = parse(values)
        if len(labels) > 10 and labels.str.fullmatch(_DATE).mean() > 0.5:
            raise _not_a_number(values, "holds dates")
        if len(labels) > 10 and labels.str.fullmatch(_NUMBER_WITH_UNIT).mean() > 0.5:
            _finite_numbers(values)
        if not np.isnan(cells.numbers).all():
            notes.append(f"{values.name!r} is used as a factor with levels {listing(labels)}.")
    if len(labels) > max(10, len(values) / 2):
        raise _identifier(values, len(labels))
    if len(labels) > MAX_LEVELS:
        raise InputError(
            f"Covariate {values.name!r} has {len(labels)} levels and the limit is {MAX_LEVELS}. "
            "Group its levels, or leave it out if it is an id."
        )
    skeletons = labels.str.lower().str.replace(r"[\s.,_]", "", regex=True)
    if (twins := skeletons.duplicated(keep=False)).any():
        notes.append(
            f"{values.name!r} has levels that differ only in case or punctuation "
            f"({listing(labels[twins])}). They were kept apart."
        )
    counts = text.value_counts()
    if (rare := counts < _RARE).any():
        notes.append(
            f"{values.name!r} has {rare.sum()} levels with fewer than {_RARE} rows. They were "
            "kept; check that they are not typing errors."
        )
    return _Factor(values.name, list(labels))


def _finite_numbers(values: pd.Series) -> Array:
    cells = parse(values)
    if cells.words.any():
        raise InputError(
            f"Covariate {values.name!r} should hold plain numbers, but has "
            f"{listing(as_labels(values[cells.words]).unique(), 3)} in "
            f"{where(values, cells.words)}. Correct or empty those cells, or list the column in "
            f"{option('categorical')}."
        )
    if (infinite := np.abs(cells.numbers) > _LARGEST).any():
        raise InputError(
            f"Covariate {values.name!r} is infinite in {where(values, infinite)}. Correct those "
            "cells, or empty them to have them imputed."
        )
    return cells.numbers


def _check_for_id(values: pd.Series, whole_numbers: Array) -> Iterator[str]:
    distinct, name = np.unique(whole_numbers).size, str(values.name)
    unique = distinct == len(values) >= 30
    serial = unique and (np.ptp(whole_numbers) < 2 * distinct or name.lower().endswith("id"))
    named = _NAMES_AN_ID.search(name)
    if serial or (named and distinct > max(10, len(values) / 4)):
        raise _identifier(values, distinct)
    if unique:
        yield f"{values.name!r} never repeats a value. If it is an id, leave it out."
    elif named and distinct > 2:
        yield f"{values.name!r} was used as an amount; for a code use {option('categorical')}."


def _identifier(values: pd.Series, distinct: int) -> InputError:
    return InputError(
        f"Covariate {values.name!r} looks like an id: it has {distinct} different values in "
        f"{len(values)} rows. Leave it out of the covariates; {option('id')} carries an id to the "
        "assignments. If it is a measurement, rescale it so that its values are not whole."
    )


def _not_a_number(values: pd.Series, problem: str) -> InputError:
    return InputError(
        f"Covariate {values.name!r} {problem}. Turn it into a number, such as an age in years."
    )
