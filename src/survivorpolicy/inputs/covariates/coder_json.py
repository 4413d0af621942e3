"""A covariate's record as JSON. Saved policies hold this form, so it may only be added to."""

from math import inf
from typing import Any

from survivorpolicy.inputs.cells import GAP_LABEL, UNITS
from survivorpolicy.inputs.covariates.coders import Coder, Factor, Number

_LARGEST = 1e300


def coder_to_json(coder: Coder) -> dict[str, Any]:
    """A level is null where it stands for the gaps. Keys with nothing to say are left out."""
    record: dict[str, Any] = {"name": str(coder.name), "type": "factor"}
    if isinstance(coder, Number):
        record |= {
            "type": "binary" if coder.binary else "number",
            "fill": coder.fill,
            "uses_value": coder.varies,
            "uses_gap": coder.had_gaps,
        }
    optional = {
        "levels": [None if label == GAP_LABEL else label for label in coder.labels],
        "codes": dict(coder.codes),
        "missing": list(coder.missing),
        "decimal": coder.decimal,
        "unit": coder.unit,
        "missing_ranges": [
            [end if abs(end) < _LARGEST else None for end in ends] for ends in coder.missing_ranges
        ],
        "fractions": coder.fractions,
        "strict": coder.strict,
    }
    return record | {key: value for key, value in optional.items() if value}


def coder_from_json(record: Any) -> Coder:
    kind = _one_of(_typed(record, dict)["type"], "number", "binary", "factor")
    levels = _typed(record.get("levels", []), list)
    labels = [GAP_LABEL if level is None else _typed(level, str) for level in levels]
    codes = _typed(record.get("codes", {}), dict)
    written: dict[str, Any] = {
        "name": _typed(record["name"], str),
        "labels": labels,
        "codes": {_typed(label, str): _finite(code) for label, code in codes.items()},
        "missing": [_typed(code, str) for code in _typed(record.get("missing", []), list)],
        "decimal": _one_of(record.get("decimal"), None, ".", ","),
        "unit": _one_of(record.get("unit", ""), "", *UNITS),
        "missing_ranges": list(map(_range, _typed(record.get("missing_ranges", []), list))),
        "fractions": _typed(record.get("fractions", False), bool),
        "strict": _typed(record.get("strict", False), bool),
    }
    fits = {"number": not labels, "binary": len(labels) in (0, 2), "factor": bool(labels)}[kind]
    if not fits or len(set(labels)) < len(labels) or (labels and codes.keys() - set(labels)):
        raise ValueError(f"the levels of {record['name']!r} do not suit its type or its codes")
    if kind == "factor":
        return Factor(**written)
    varies = _typed(record["uses_value"], bool)
    return Number(
        **written,
        dtype="float",
        fill=None if record["fill"] is None and not varies else _finite(record["fill"]),
        varies=varies,
        had_gaps=_typed(record["uses_gap"], bool),
        binary=kind == "binary",
    )


def _range(ends: Any) -> list[float]:
    """An open end is null."""
    low, high = _typed(ends, list)
    return [-inf if low is None else _finite(low), inf if high is None else _finite(high)]


def _typed(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"expected {kind.__name__}, not {type(value).__name__}")
    return value


def _one_of(value: Any, *choices: Any) -> Any:
    if value not in choices:
        raise ValueError(f"expected one of {choices}, not {value!r}")
    return value


def _finite(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError(f"expected a number, not {type(value).__name__}")
    if not abs(value) < _LARGEST:
        raise ValueError("expected a finite number")
    return float(value)
