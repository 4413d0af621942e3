"""How the rows were sampled: their weights, their clusters and their ids."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.inputs.columns import Column, text_of
from survivorpolicy.inputs.covariates.column_types import level_gaps
from survivorpolicy.inputs.suspect_codes import suspect_codes
from survivorpolicy.notes import Caution, listing, option


def read_weights(column: Column, notes: list[str]) -> Array:
    """The sampling weights, each of which is zero or more."""
    weights = column.numbers
    faults = {
        "text": ~column.gaps if column.truth_words else column.words,
        "missing": column.gaps,
        "negative": weights < 0,
        "infinite": weights > 1e100,
    }
    for problem, rows in faults.items():
        if rows.any():
            held = "" if problem == "missing" else f" ({column.quoted(rows, 3)})"
            raise InputError(
                f"The weights {column.name!r} are {problem}{held} in {column.where(rows)}. "
                f"{option('weights')} needs a number of at least 0 in every row."
            )
    zero = weights == 0
    if zero.all():
        raise InputError(f"The weights {column.name!r} are all zero. Check {option('weights')}.")
    if zero.any():
        notes.append(f"{column.name!r} is zero in {column.where(zero)}, which were left out.")
    notes.extend(suspect_codes(column, weights))
    return weights


def read_clusters(values: pd.Series, notes: list[str]) -> NDArray[np.int64]:
    """Each row's cluster as a code from 0, in the order of first appearance."""
    column = Column(values)
    if column.is_numeric:
        gaps, keys = column.gaps, values
    else:
        gaps = level_gaps(column)[column.distinct.rows]
        keys = pd.factorize(column.labels)[0][column.distinct.rows]
        notes.extend(_names_spelled_twice(column))
    if gaps.any():
        raise InputError(
            f"The cluster {column.name!r} is missing in {column.where(gaps)}. Give every "
            "unit its cluster; one that belongs to none can have a name of its own."
        )
    codes, clusters = pd.factorize(keys)
    if len(clusters) < 2:
        raise InputError(
            f"{column.name!r} holds only one cluster, and standard errors need many. Leave out "
            f"{option('cluster')}, or give a column that tells the clusters apart."
        )
    return codes.astype(np.int64)


def _names_spelled_twice(clusters: Column) -> list[str]:
    """A caution if one site may count as two, as "Leeds" and "leeds" would."""
    names = clusters.labels.drop_duplicates()
    twins = names[names.str.lower().duplicated(keep=False)]
    if twins.empty:
        return []
    return [
        Caution(
            f"{clusters.name!r} has names that differ only in case ({listing(twins)}). They count "
            "as different clusters, so spell them alike if they are one."
        )
    ]


def written_ids(ids: pd.Series) -> pd.Series:
    """Whole numbers without the point that storing them as floats adds, and bytes as text."""
    if ids.dtype == object and ids.map(type).eq(bytes).any():
        return ids.map(text_of, na_action="ignore")
    seen = ids.dropna()
    if ids.dtype.kind == "f" and ((seen % 1 == 0) & (seen.abs() < 2**63)).all():
        return ids.astype("Int64")
    return ids


def repeated_ids(ids: pd.Series, clusters: NDArray[np.int64] | None) -> list[str]:
    """A caution if ids repeat, since such rows are not independent unless they share a cluster."""
    if clusters is not None or ids.is_unique:
        return []
    column = Column(ids)
    named = ids[~column.gaps]
    if named.is_unique:
        return []
    return [
        Caution(
            f"The id {ids.name!r} repeats: {len(named)} rows hold {named.nunique()} ids. The rows "
            "count as independent units, so the intervals may be too narrow. If they are a "
            f"patient's visits, give {option('visit')} and {option('at')}. Otherwise keep one row "
            f"for each unit, or give the id as {option('cluster')}."
        )
    ]
