"""A paper's table of results: each arm's own survival and outcome, then the contrasts."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from survivorpolicy.study.display.numbers import HELD, PER_THOUSAND, Unit
from survivorpolicy.study.display.terms import Terms, sentence

Record = dict[str, Any]

_NUMBERS = ("lower", "upper", "interval_lower", "interval_upper")


def results_table(findings: Record, terms: Terms) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """Its values, its form for reading, and its caption. A point has equal bounds."""
    values, shown = [], []
    for name, unit, cells in _rows(findings, terms):
        for of, cell in zip((terms.treated, terms.control, "difference"), cells, strict=True):
            values += [[name, of, *cell]] if cell else []
        texts = (_text(cell, unit, is_change=k == 2) for k, cell in enumerate(cells))
        shown.append([name + "," * bool(unit.name) + unit.name, *texts])
    overall = findings["effects"][0]
    caption = (
        f"Survival and {terms.measure} by arm, with 95% confidence intervals in brackets."
        f" {terms.convention} Always-survivors are those who would survive under either arm; their"
        f" bounds hold if {terms.assumed(overall)}. Survivors are different people in the two arms,"
        " so their difference is not a causal effect."
    )
    if any(HELD in cell for row in shown for cell in row[1:]):
        caption += f" {HELD} marks an estimate outside the range of a rate, shown at its end."
    arms = [f"{arm['name']} (n = {arm['units']:,})" for arm in findings["reading"]["arms"]]
    return (
        pd.DataFrame(values, columns=["measure", "arm", *_NUMBERS]),
        pd.DataFrame(shown, columns=["Measure", *arms, "Difference"]),
        caption,
    )


def _rows(findings: Record, terms: Terms) -> Iterator[tuple[str, Unit, list[Sequence[float]]]]:
    overall, arms, unit = findings["effects"][0], findings["by_arm"], terms.unit
    measure = "Success" if unit is PER_THOUSAND else f"Mean of {terms.measure}"

    def points(key: str) -> list[Sequence[float]]:
        contrast = overall[key], overall[f"{key}_lower"], overall[f"{key}_upper"]
        return [
            found and [found[0], *found]
            for found in (*(arm.get(key, ()) for arm in arms), contrast)
        ]

    def bounds(row: Record) -> list[float]:
        return [row[name] for name in _NUMBERS]

    yield sentence(terms.survival), PER_THOUSAND, points("survival")
    yield f"{measure}, survivors", unit, points("survivors_only")
    yield f"{measure}, always-survivors", unit, [*(arm["bounds"] for arm in arms), bounds(overall)]
    for row in findings["assumptions"]:
        asked = row["confounding"] == findings["settings"]["confounding"] > 1
        asked |= row["assumption"] in ("ignorability", findings["settings"]["assume"])
        if asked and row["lower"] is not None:
            yield f"The same, under {row['label'].lower()}", unit, [(), (), bounds(row)]
    yield f"{measure}, death as the worst outcome", unit, points("composite")


def _text(cell: Sequence[float], unit: Unit, is_change: bool) -> str:
    if not cell or cell[0] is None:
        return ""
    lower, upper, low, high = map(unit.change if is_change else unit.level, cell)
    bounds = (
        lower if lower == upper else f"{lower} to {upper}" if cell[0] < cell[1] else "Bounds cross"
    )
    return f"{bounds} ({low} to {high})"
