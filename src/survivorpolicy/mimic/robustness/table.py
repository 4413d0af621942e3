"""The variants' estimates for reading, beside the paper's sample where the data are real."""

import pandas as pd

from survivorpolicy.mimic.raw.versions import MIMIC_III
from survivorpolicy.mimic.tables.choices import beside_paper


def mark_nearest(table: pd.DataFrame, version: str) -> pd.DataFrame:
    """Nearness is the sum of the relative differences in the two counts. Ties are all marked."""
    table = beside_paper(table)
    distance = sum(abs(table[name] / table[f"paper_{name}"] - 1) for name in ("n", "ventilated"))
    # In other patients than the paper's, a match would be chance.
    distances = pd.Series(distance if version == MIMIC_III else None, table.index, dtype=float)
    return table.assign(distance_from_paper=distances, nearest=distances == distances.min())


def nearest_sentence(table: pd.DataFrame) -> str:
    if "nearest" not in table or not table["nearest"].any():
        return ""
    best, *ties = table[table["nearest"]].itertuples()
    tied = f", tied with {len(ties)} more" * bool(ties)
    far = " None comes close, as is to be expected of the demo or a subset."
    return (
        f"Nearest to the paper's {best.paper_n} stays and {best.paper_ventilated} ventilated: "
        f"{best.label} ({best.n} and {best.ventilated}){tied}."
        + far
        * bool(best.n < best.paper_n / 2)
    )


def shown(table: pd.DataFrame) -> pd.DataFrame:
    def cells(name: str, spec: str = "z.3f") -> pd.Series:
        return table[name].astype(object).map(lambda x: "" if pd.isna(x) else format(x, spec))

    def span(stem: str) -> pd.Series:
        text = cells(f"{stem}_lower") + " to " + cells(f"{stem}_upper")
        return text.where(table[f"{stem}_lower"].notna(), "")

    columns = {
        "Choice": table["label"],
        "n": cells("n", "d"),
        "Ventilated": cells("ventilated", "d"),
        "Effect bounds": span("effect"),
        "Effect: 95% interval": span("effect_interval"),
        "Regret": cells("regret"),
        "Regret: 95% interval": span("regret"),
    }
    if (table["status"] != "fitted").any():
        columns["Note"] = table["status"].replace("fitted", "")
    return pd.DataFrame(columns)


def caption(table: pd.DataFrame) -> str:
    sentences = [
        "Estimates with one cohort choice changed at a time. The effect is that of ventilating "
        "everyone against nobody on the share whose SOFA does not worsen, among always-survivors. "
        "The regret is the learned policy's worst case against observed practice; below 0 is a "
        "gain. The rows share most of their stays, so they do not confirm one another.",
        "Taking survival as missing at random overstates deaths, since those without follow-up "
        "are known to be alive." * bool((table["choice"] == "unknown_survival").any()),
        "The CSV file gives each note in full." * bool((table["status"] != "fitted").any()),
        nearest_sentence(table),
    ]
    return " ".join(filter(None, sentences))
