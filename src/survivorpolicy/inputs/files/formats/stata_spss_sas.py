"""Files of Stata, SPSS and SAS, through pyreadstat."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.cells import number_text, shortest_decimals
from survivorpolicy.inputs.files.formats.encodings import guessed_code_page
from survivorpolicy.inputs.files.formats.labels import labelled
from survivorpolicy.inputs.files.request import RawTable, Request
from survivorpolicy.inputs.hints import Hints
from survivorpolicy.inputs.limits import check_rows
from survivorpolicy.inputs.names import resolve
from survivorpolicy.notes import option

_XPT_RECORD = 80
_XPT_MEMBER = b"HEADER RECORD*******MEMB"


def read_stata_spss_sas(path: Path, request: Request, notes: list[str], kind: str) -> RawTable:
    import pyreadstat

    if kind == "xpt":
        _check_transport(path)
    # Only SPSS and SAS's own format always say how their text is encoded.
    for encoding in [request.encoding] if request.encoding and kind == "xpt" else [None, "cp1252"]:
        try:
            found = _read(path, request, kind, encoding)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise ValueError(str(error)) from error
        else:
            if encoding and not request.encoding:
                notes.append(guessed_code_page(path))
            return found
    raise InputError(f"Its text cannot be decoded. Give its code page with {option('encoding')}.")


def _read(path: Path, request: Request, kind: str, encoding: str | None) -> RawTable:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{'xport' if kind == 'xpt' else kind}")
    options: dict[str, Any] = {} if encoding is None else {"encoding": encoding}
    declared = {"user_missing": True} if kind == "sav" else {}
    _, about = read(path, metadataonly=True, **options, **declared)
    check_rows(about.number_rows or 0)
    names = resolve(request.wanted, about.column_names)
    frame, _ = read(path, usecols=names, dates_as_pandas_datetime=True, **options)
    check_rows(len(frame))
    if len(frame) < (about.number_rows or 0):
        raise ValueError(f"it ends after {len(frame)} of its {about.number_rows} rows")
    hints = {}
    for name in names:
        stored, labels = about.readstat_variable_types[name], about.variable_value_labels
        values = frame[name]
        if stored == "float" and values.dtype.kind == "f":
            values = pd.Series(shortest_decimals(values.to_numpy(np.float32)), name=name)
        elif stored.startswith("int") and values.dtype == object:
            values = pd.to_numeric(values, errors="coerce")
        own = labels.get(name, {})
        frame[name], codes = labelled(values, own)
        hints[name] = Hints(
            codes=codes,
            aliases={label: code for code, label in own.items() if stored == "string"},
            missing=_declared_missing(about.missing_ranges.get(name, ())),
            title=about.column_names_to_labels.get(name) or "",
        )
    return RawTable(frame[names], about.column_names, hints)


def _declared_missing(ranges: Any) -> list[str]:
    """SPSS's own codes are gaps already. They are recorded for new units in other formats."""
    codes = []
    for low, high in ((span["lo"], span["hi"]) for span in ranges):
        if low == high:
            codes.append(low if isinstance(low, str) else number_text(low))
        elif high - low <= 100:
            codes += map(number_text, np.arange(np.ceil(low), np.floor(high) + 1))
    return codes


def _check_transport(path: Path) -> None:
    """The format has no count of rows, so a second table or a cut would pass for data."""
    if path.stat().st_size % _XPT_RECORD:
        raise ValueError("it is cut short")
    with path.open("rb") as file:
        blocks = iter(lambda: file.read(_XPT_RECORD << 14), b"")
        if sum(block.count(_XPT_MEMBER) for block in blocks) > 1:
            raise InputError("It holds several data sets. Save the one that you need by itself.")
