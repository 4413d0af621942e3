"""Any column as a few subgroups."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.cells import GAP_LABEL, NOTHING, number_text
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.covariates.coders import not_plain_numbers
from survivorpolicy.inputs.covariates.column_types import level_gaps
from survivorpolicy.inputs.limits import MAX_SUBGROUPS
from survivorpolicy.inputs.suspect_codes import suspect_codes

_MOST_VALUES = 10


def subgroups(
    values: Column, categorical: bool, notes: list[str]
) -> tuple[list[str], NDArray[np.int64]]:
    """Return the labels in their natural order, and each row's position among them."""
    declared = categorical or isinstance(values.values.dtype, pd.CategoricalDtype)
    declared |= bool(values.hints.codes) and values.distinct.text.size <= MAX_SUBGROUPS
    seen = values.numbers[~np.isnan(values.numbers)]
    if not declared and pd.unique(seen).size > _MOST_VALUES:
        if values.words.any():
            raise not_plain_numbers(values, values.words)
        notes.extend(note for note in suspect_codes(values, seen) if note not in notes)
        notes.append(f"For its subgroups, {values.name!r} was cut at its quartiles.")
        labels, codes = _quartiles(values, seen)
    else:
        gaps = level_gaps(values, declared)
        if values.none_may_be_zero:
            gaps = gaps & ~values.distinct.among(NOTHING)
        labels = list(values.labels[~gaps].unique())
        if len(labels) > MAX_SUBGROUPS:
            raise InputError(
                f"{values.name!r} has {len(labels)} levels, and subgroups are limited to "
                f"{MAX_SUBGROUPS}. Group its levels."
            )
        labels = values.in_order(labels)
        codes = pd.Index(labels).get_indexer(values.labels.mask(gaps))[values.distinct.rows]
    if (codes < 0).any():
        codes = np.where(codes < 0, len(labels), codes)
        labels.append(GAP_LABEL)
    return labels, codes.astype(np.int64)


def _quartiles(values: Column, seen: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Return the labels of up to four groups, and each row's group, or -1 for a gap."""
    finite = seen[np.isfinite(seen)]
    quartiles = np.quantile(finite, [0.25, 0.5, 0.75], method="inverted_cdf")
    spread = np.ptp(quartiles) or np.ptp(finite)
    # The cuts are rounded first, so that each label is exactly true of its rows.
    decimals = max(0, 2 - int(np.floor(np.log10(spread))))
    rounded = np.round(quartiles, decimals)
    cuts = np.unique(rounded[rounded < seen.max()])
    if not cuts.size:
        cuts = np.array([finite[finite < finite.max()].max()])
    text = [number_text(cut, values.unit) for cut in cuts]
    labels = [f"up to {text[0]}", *(f"over {a} to {b}" for a, b in pairwise(text))]
    labels.append(f"over {text[-1]}")
    used, codes = np.unique(np.searchsorted(cuts, seen), return_inverse=True)
    everyone = np.full(len(values), -1)
    everyone[~values.gaps] = codes
    return [labels[k] for k in used], everyone
