"""The baseline table for reading, on the page and in a paper."""

from typing import Any

from survivorpolicy.study.display.numbers import DASH, minus, plain

Record = dict[str, Any]


def baseline_cells(findings: Record) -> list[list[str]]:
    """A row of headings, then one for each number and each level."""
    arms, rows = findings["reading"]["arms"], findings["baseline"]
    differences = {"standardised_difference": "Standardised difference"}
    if not findings["terms"]["randomised"]:
        differences["weighted_standardised_difference"] = "After weighting"
    headings = ["Covariate", *(f"{arm['name']} (n = {arm['units']:,})" for arm in arms)]
    return [[*headings, *differences.values()]] + [
        [
            f"{row['covariate']}, mean (SD)"
            if row["level"] is None
            else f"{row['covariate']}: {row['level']}",
            *(_cell(row, arm) for arm in ("treated", "control")),
            *(DASH if row[name] is None else minus(f"{row[name]:z.2f}") for name in differences),
        ]
        for row in rows
    ]


def baseline_note(findings: Record) -> str:
    note = (
        "Levels show n (%), and numbers leave out their gaps. A standardised difference is in"
        " standard deviations."
    )
    if findings["reading"]["weights"]:
        note += " Means and percentages use the sampling weights, and counts do not."
    if not findings["terms"]["randomised"]:
        note += " Weighting is by the inverse of the fitted probability of treatment."
    return note


def _cell(row: Record, arm: str) -> str:
    if row[arm] is None:
        return DASH
    if row["level"] is not None:
        return f"{row[f'{arm}_count']:,} ({100 * row[arm]:z.1f}%)"
    return f"{plain(row[arm], 4)} ({plain(row[f'{arm}_sd'])})"
