"""The variants' estimates for reading, beside the paper's sample where the data are real."""

import pandas as pd

from survivorpolicy.core.bounds.population import EVERYONE
from survivorpolicy.mimic.raw.versions import MIMIC_III
from survivorpolicy.mimic.robustness.variant_record import (
    HELD_COLUMNS,
    OVERLAP_VARIANT,
    PRESET_VARIANT,
)
from survivorpolicy.mimic.tables.choices import beside_paper
from survivorpolicy.study.display.numbers import CROSSED

_CAPPED = " (capped)"
_REJECTED = " (rejected)"
_POPULATIONS = {
    EVERYONE: "all stays",
    "treated": "the stays that were ventilated",
    "control": "the stays that were not ventilated",
    "overlap": "the overlap population",
}


def mark_nearest(table: pd.DataFrame, version: str) -> pd.DataFrame:
    """Return the table with each row's distance from the paper's sample, and the nearest marked.

    The distance is the sum of the relative differences in the two counts. Ties are all marked.
    """
    table = beside_paper(table)
    if version == MIMIC_III:
        in_size = abs(table["n"] / table["paper_n"] - 1)
        in_ventilated = abs(table["ventilated"] / table["paper_ventilated"] - 1)
        distance = (in_size + in_ventilated).astype(float)
        # These repeat the configured cohort, and are no further reading of the paper's.
        distance = distance.mask(table["choice"].isin([PRESET_VARIANT, OVERLAP_VARIANT]))
    else:
        # In other patients than the paper's, a match would be chance.
        distance = pd.Series(float("nan"), table.index)
    return table.assign(distance_from_paper=distance, nearest=distance == distance.min())


def nearest_sentence(table: pd.DataFrame) -> str:
    """Return a sentence that names the row nearest to the paper, or "" if none is marked."""
    if "nearest" not in table or not table["nearest"].any():
        return ""
    best, *ties = table[table["nearest"]].itertuples()
    sentence = (
        f"Nearest to the paper's {best.paper_n} stays and {best.paper_ventilated} ventilated: "
        f"{best.label} ({best.n} and {best.ventilated})"
    )
    if ties:
        sentence += f", tied with {len(ties)} more"
    sentence += "."
    if best.n < best.paper_n / 2:
        sentence += " None comes close, as is to be expected of the demo or a subset."
    return sentence


def held_to_possible(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table as people see it. A row's label says if it differs from the estimates.

    See docs/method.md#impossible-values.
    """
    held = table.copy()
    moved = pd.Series(False, table.index)
    withheld = pd.Series(False, table.index)
    for name, held_name in HELD_COLUMNS.items():
        held[name] = table[held_name]
        moved |= (table[held_name] - table[name]).abs() > 0
        withheld |= table[name].notna() & table[held_name].isna()
    held.loc[moved, "label"] += _CAPPED
    held.loc[withheld, "label"] += _REJECTED
    return held


def shown(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table for reading. A variant without estimates has empty cells and a note."""
    bounds = _spans(table["effect_lower"], table["effect_upper"])
    columns = {
        "Choice": table["label"],
        "n": _cells(table["n"], "d"),
        "Ventilated": _cells(table["ventilated"], "d"),
        "Effect bounds": bounds.mask(bounds_cross(table), CROSSED),
        "Effect: 95% interval": _spans(
            table["effect_interval_lower"], table["effect_interval_upper"]
        ),
        "Regret": _cells(table["regret"]),
        "Regret: 95% interval": _spans(table["regret_lower"], table["regret_upper"]),
    }
    if (table["status"] != "fitted").any():
        columns["Note"] = table["status"].replace("fitted", "")
    return pd.DataFrame(columns)


def bounds_cross(table: pd.DataFrame) -> pd.Series:
    """Return which rows have a lower bound above the upper, at the three decimals shown."""
    return table["effect_lower"].round(3) > table["effect_upper"].round(3)


def _cells(numbers: pd.Series, spec: str = "z.3f") -> pd.Series:
    cells = ["" if pd.isna(number) else format(number, spec) for number in numbers]
    return pd.Series(cells, numbers.index)


def _spans(lower: pd.Series, upper: pd.Series) -> pd.Series:
    text = _cells(lower) + " to " + _cells(upper)
    return text.where(lower.notna(), "")


def about_the_effects(table: pd.DataFrame) -> str:
    """Return the sentences that say what the effects are on, and whom each row is about."""
    configured = table["population"].iloc[0]
    whom = _POPULATIONS[configured]
    if (table["population"] != configured).any():
        whom += ", except in the row of the overlap population"
    sentences = [
        "The effect is that of ventilation against none on the share whose SOFA does not worsen, "
        f"among always-survivors. It is for {whom}."
    ]
    if (table["population"] == "overlap").any():
        sentences.append(
            "The overlap population weights each stay by e(1-e), where e is its probability of "
            "ventilation."
        )
    sentences.append("The counts and the regret are always for all stays.")
    if bounds_cross(table).any():
        sentences.append("Where the bounds cross, only their interval is given.")
    if any(_CAPPED in label for label in table["label"]):
        sentences.append("A capped row shows the nearest possible value to an impossible estimate.")
    if any(_REJECTED in label for label in table["label"]):
        sentences.append("A rejected row omits what rests on monotonicity, which it contradicts.")
    return " ".join(sentences)


def caption(table: pd.DataFrame) -> str:
    """Return the table's caption, with the cautions that its rows call for."""
    sentences = [
        "Estimates with one choice changed at a time.",
        about_the_effects(table),
        "The regret is the learned policy's worst case against observed practice; below 0 is a "
        "gain. The rows share most of their stays, so they do not confirm one another.",
    ]
    if (table["choice"] == "unknown_survival").any():
        sentences.append(
            "Taking survival as missing at random overstates deaths, since those without "
            "follow-up are known to be alive."
        )
    if (table["choice"] == OVERLAP_VARIANT).any():
        sentences.append(
            "The overlap population has no regret of its own, since a policy is for everyone."
        )
    if (table["status"] != "fitted").any():
        sentences.append("The CSV file gives each note in full.")
    nearest = nearest_sentence(table)
    if nearest:
        sentences.append(nearest)
    return " ".join(sentences)
