"""Deciding, once, whether a covariate is a number or a factor, or cannot be used."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.inputs import cells
from survivorpolicy.inputs.columns import Column, Distinct
from survivorpolicy.inputs.covariates.coders import (
    Coder,
    CovariateRecord,
    Factor,
    Number,
    not_a_number,
    not_plain_numbers,
)
from survivorpolicy.inputs.limits import MAX_LEVELS
from survivorpolicy.inputs.names import NAMES_AN_ID
from survivorpolicy.inputs.suspect_codes import suspect_codes
from survivorpolicy.notes import listing, option

_RARE = 5
_FEW = 10
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T].*)?"
_NUMBER_WITH_UNIT = r"[^\pL\d]{0,3}\d[\d.,]*\s*[^\d]{0,8}"
_MAY_BE_LEVELS = {"na", *cells.DASHES, *cells.NOTHING}
_REGIONS = {"eu", "emea", "apac", "latam", "row"}


def choose_coder(values: Column, categorical: bool, notes: list[str]) -> Coder:
    """Return the record by which this covariate is read, now and for new units."""
    if values.values.dtype.kind in "mMc":
        raise not_a_number(values, f"is of type {values.values.dtype}")
    declared = categorical or isinstance(values.values.dtype, pd.CategoricalDtype)
    coder: Coder
    if declared or (values.words.any() and not _is_anchored_scale(values)):
        coder = _factor(values, declared, notes)
    else:
        coder = _number(values, notes)
    none_is_a_level = any(label.lower() in cells.NOTHING for label in coder.labels)
    if values.none_may_be_zero and not none_is_a_level:
        notes.append(f"In {values.name!r}, 'None' was read as missing. If it means 0, write 0.")
    if not coder.features:
        notes.append(f"{values.name!r} is the same (or empty) in every row, and was left out.")
    return coder


def level_gaps(values: Column, declared: bool = False) -> Mask:
    """Return which distinct values of a factor are gaps. NA can be North America."""
    found = values.distinct
    gaps = values.distinct_gaps
    empty = (found.text == "").to_numpy(bool)
    has_empty = bool(empty[found.rows].any())
    if declared and has_empty:
        return gaps & ~found.among(_MAY_BE_LEVELS)
    levels = found.text[~gaps]
    abbreviations = len(levels) > 1 and levels.str.fullmatch(r"[A-Z]{2,5}").all()
    if found.among(_REGIONS).any() or (has_empty and abbreviations):
        return gaps & (found.text != "NA").to_numpy(bool)
    return gaps


def _as_written(
    values: Column, labels: list[str], labelled: list[str], dtype: str
) -> CovariateRecord:
    """Return how a column was written. Its `labelled` values keep their codes."""
    hints = values.hints
    if np.isnan(values.numbers).all() or values.truth_words:
        decimal = None
    elif values.unit:
        decimal = hints.decimal or "."
    else:
        decimal = hints.decimal
    # A code that the column holds was put there after the file was read, and is a value.
    missing = [code for code in hints.missing if not (values.coded_as([code]) & ~values.gaps).any()]
    ranges = [
        ends for ends in hints.missing_ranges if not cells.within(values.amounts, [ends]).any()
    ]
    return CovariateRecord(
        name=values.name,
        labels=labels,
        codes={label: hints.codes[label] for label in labelled if label in hints.codes},
        missing=missing,
        missing_ranges=ranges,
        decimal=decimal,
        unit=values.unit,
        fractions=values.holds_fractions,
        dtype=dtype,
    )


def _is_anchored_scale(values: Column) -> bool:
    """Return whether only some steps of a long scale have labels, as 0 "no pain" and 10 "worst"."""
    if not values.hints.codes or np.isnan(values.amounts[values.words]).any():
        return False
    bare = np.unique(values.numbers[~np.isnan(values.numbers)])
    codes = np.unique(values.amounts[values.words])
    if bare.size <= codes.size or bare.size + codes.size <= _FEW:
        return False
    # A label may lie one step beyond the bare numbers, unless that makes it a negative code.
    lowest_step = max(bare.min() - 1, min(bare.min(), 0))
    return bool(lowest_step <= codes.min() and codes.max() <= bare.max() + 1)


def _no_answers(found: Distinct) -> Mask:
    """Return which labels are no answer. Beside "Improved", "Declined" is a step of the scale."""
    labels = found.text.str.lower()
    steps = [word for word, other in cells.STEP_BESIDE.items() if labels.str.fullmatch(other).any()]
    return found.no_answers & ~found.among(steps)


def _number(values: Column, notes: list[str]) -> Number:
    numbers = values.amounts
    seen = numbers[~np.isnan(numbers)]
    finite = seen[np.isfinite(seen)]
    binary = bool(seen.size and ((seen == 0) | (seen == 1)).all())
    labels = []
    if binary and values.truth_words:
        no, yes = values.truth_words
        labels = [no or "(no)", yes or "(yes)"]
    labelled = labels
    if not labels and values.words.any():
        labelled = values.levels(values.words)
        unanswered = values.words & _no_answers(values.distinct)[values.distinct.rows]
        if unanswered.any():
            raise not_plain_numbers(values, unanswered)
    dtype = "str" if labels and not values.is_numeric else "float"
    coder = Number(
        **vars(_as_written(values, labels, labelled, dtype)),
        fill=float(np.median(finite)) if finite.size else None,
        varies=bool(seen.size and seen.min() < seen.max()),
        had_gaps=0 < seen.size < numbers.size,
        binary=binary,
    )
    if not coder.features:
        # A constant is never encoded, so its cells are checked here.
        coder.numbers(values)
    elif not binary:
        if np.all(finite == np.round(finite)):
            notes.extend(_check_for_id(values, finite))
        notes.extend(suspect_codes(values, seen))
    return coder


def _factor(values: Column, declared: bool, notes: list[str]) -> Factor:
    found = values.distinct
    gaps = level_gaps(values, declared)
    rows_with = pd.Series(np.bincount(found.rows % len(gaps), minlength=len(gaps)))
    counts = rows_with.groupby(values.labels.mask(gaps, cells.GAP_LABEL)).sum()
    counts = counts[counts > 0]
    labels = pd.Series(sorted(counts.index), dtype="str")
    if len(labels) > 1:
        if not declared:
            notes.extend(_check_for_numbers(values, labels))
        _check_size(values, len(labels))
        filled = counts.drop(cells.GAP_LABEL, errors="ignore")
        notes.extend(_check_spellings(values, labels, filled))
        joined = found.text[gaps & found.among(_MAY_BE_LEVELS)]
        has_empty_cells = rows_with[(found.text == "").to_numpy(bool)].any()
        if len(joined) and has_empty_cells:
            notes.append(
                f"In {values.name!r}, {listing(joined)} joined the empty cells "
                f"as missing. To keep them apart, list the column in {option('categorical')}."
            )
    dtype = "category" if isinstance(values.values.dtype, pd.CategoricalDtype) else "str"
    return Factor(**vars(_as_written(values, list(labels), list(labels), dtype)))


def _check_for_numbers(values: Column, labels: pd.Series) -> Iterator[str]:
    if len(labels) > _FEW and labels.str.fullmatch(_DATE).mean() > 0.5:
        raise not_a_number(values, "holds dates")
    lists = labels.str.fullmatch(r"\d{1,2}(, ?\d{1,2})*")
    are_choices = lists.mean() > 0.9 and labels.str.contains(",.*,").any()
    mostly_numbers = labels.str.fullmatch(_NUMBER_WITH_UNIT).mean() > 0.5
    if len(labels) > _FEW and mostly_numbers and not are_choices:
        raise not_plain_numbers(values, values.words)
    if not np.isnan(values.distinct.number).all():
        yield f"{values.name!r} is used as a factor with levels {listing(labels)}."


def _check_size(values: Column, levels: int) -> None:
    if levels > max(_FEW, len(values) / 2):
        raise _identifier(values, levels)
    if levels > MAX_LEVELS:
        raise InputError(
            f"Covariate {values.name!r} has {levels} levels and the limit is {MAX_LEVELS}. "
            "Group its levels, or leave it out if it is an id."
        )


def _check_spellings(values: Column, labels: pd.Series, counts: pd.Series) -> Iterator[str]:
    skeletons = labels.str.lower().str.replace(r"[\s.,_]", "", regex=True)
    twins = skeletons.duplicated(keep=False)
    if twins.any():
        yield (
            f"{values.name!r} has levels that differ only in case or punctuation "
            f"({listing(labels[twins])}). They were kept apart."
        )
    rare = counts < _RARE
    if rare.any():
        yield (
            f"{values.name!r} has {rare.sum()} levels with fewer than {_RARE} rows. They were "
            "kept; check that they are not typing errors."
        )


def _check_for_id(values: Column, whole_numbers: Array) -> Iterator[str]:
    distinct = pd.unique(whole_numbers).size
    unique = distinct == len(values) and distinct >= 30
    named = NAMES_AN_ID.search(str(values.name))
    serial = unique and np.ptp(whole_numbers) < 2 * distinct
    if serial or (named and distinct > max(_FEW, len(values) / 4)):
        raise _identifier(values, distinct)
    if unique:
        yield f"{values.name!r} never repeats a value. If it is an id, leave it out."
    elif named and distinct > 2:
        yield f"{values.name!r} was used as an amount; for a code use {option('categorical')}."


def _identifier(values: Column, distinct: int) -> InputError:
    return InputError(
        f"Covariate {values.name!r} looks like an id: it has {distinct} different values in "
        f"{len(values)} rows. Leave it out of the covariates; {option('id')} carries an id to the "
        "assignments. If it is a measurement, rescale it so that its values are not whole."
    )
