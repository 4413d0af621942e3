"""R's .rds and .RData files, through rdata, which parses them without running any R."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.files.formats.labels import labelled
from survivorpolicy.inputs.files.request import RawTable, Request
from survivorpolicy.inputs.hints import Hints
from survivorpolicy.inputs.limits import check_rows
from survivorpolicy.inputs.names import resolve


class _Frame(NamedTuple):
    names: list[str]
    columns: Mapping[str, Any]


class _Labelled(NamedTuple):
    """A column from haven. `attributes` is the converted list of R's attributes."""

    values: Any
    attributes: Mapping[str, Any]


def read_r(path: Path, request: Request, notes: list[str]) -> RawTable:
    from rdata import conversion, parser

    # It warns of each class without a constructor, and then gives the underlying vector.
    with warnings.catch_warnings(action="ignore"):
        try:
            with path.open("rb") as file:
                extension = ".rda" if file.read(2) == b"RD" else ".rds"
            parsed = parser.parse_file(path, extension=extension)
            encoding = parsed.extra.encoding or request.encoding or "utf-8"
            content = conversion.convert(parsed, _CLASSES, default_encoding=encoding)
        except (NotImplementedError, AssertionError, TypeError, RecursionError) as error:
            raise InputError(
                f"It is damaged, or holds an R object that cannot be read ({error}). Save the "
                "data frame by itself with saveRDS."
            ) from error
    objects = content if isinstance(content, dict) else {path.stem: content}
    frames = {str(name): value for name, value in objects.items() if isinstance(value, _Frame)}
    if len(frames) == 1:
        (table,) = frames.values()
    else:
        table = frames[request.choose({k: v.names for k, v in frames.items()}, "data frame")]
    columns, hints = {}, {}
    for name in resolve(request.wanted, table.names):
        columns[name], hints[name] = _column(name, table.columns[name])
        check_rows(len(columns[name]))
    return RawTable(pd.DataFrame(columns), table.names, hints)


def _column(name: str, vector: Any) -> tuple[pd.Series, Hints]:
    if isinstance(vector, _Labelled):
        return _with_labels(_column(name, vector.values)[0], vector.attributes)
    if isinstance(vector, pd.api.extensions.ExtensionArray):
        return pd.Series(vector), Hints()
    # A vector with names or dimensions arrives as an xarray, and scale() leaves a matrix.
    array = vector if isinstance(vector, np.ndarray) else getattr(vector, "data", None)
    if not isinstance(array, np.ndarray) or array.size != len(array):
        raise InputError(f"{name!r} is a list or a matrix, not a column of values.")
    values, gaps = np.ma.getdata(array).ravel(), np.ma.getmaskarray(array).ravel()
    if values.dtype.kind in "ib":
        return pd.Series(values).convert_dtypes().mask(gaps), Hints()
    return pd.Series(values.astype(float) if values.dtype.kind == "f" else values), Hints()


def _with_labels(values: pd.Series, attributes: Mapping[str, Any]) -> tuple[pd.Series, Hints]:
    gaps = values.isin(np.asarray(attributes.get("na_values", ())))
    if "na_range" in attributes:
        gaps |= values.between(*np.asarray(attributes["na_range"]))
    named: Any = attributes.get("labels")
    labels = {}
    if hasattr(named, "coords") and named.dtype.kind in "if":
        labels = dict(zip(named.data, map(str, named.coords[named.dims[0]].data), strict=True))
    values, codes = labelled(values.mask(gaps), labels)
    return values, Hints(codes=codes, title=str(next(iter(attributes.get("label", ())), "")))


def _factor(codes: Any, attributes: Mapping[str, Any]) -> Any:
    levels, known = pd.factorize(np.asarray(attributes["levels"], object))
    positions = np.append(-1, levels)[np.ma.filled(_bare(codes), 0).astype(int)]
    return pd.Categorical.from_codes(positions, pd.Index(known, dtype="str"))


def _times(unit: str) -> Any:
    def convert(values: Any, _: Mapping[str, Any]) -> Any:
        numbers = np.ma.filled(np.ma.asarray(_bare(values)).astype(float), np.nan)
        return pd.to_datetime(numbers + 0, unit=unit, errors="coerce").array

    return convert


def _integer64(values: Any, _: Mapping[str, Any]) -> Any:
    """The bits of a whole number, stored as if they were a double's."""
    whole = np.asarray(values, float).view(np.int64)
    return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)


def _bare(values: Any) -> Any:
    return values if isinstance(values, np.ndarray) else values.data


_CLASSES: dict[Any, Any] = {
    "data.frame": lambda columns, about: _Frame([str(n) for n in about.get("names", ())], columns),
    "factor": _factor,
    "haven_labelled": _Labelled,
    "Date": _times("D"),
    "POSIXct": _times("s"),
    "integer64": _integer64,
}
