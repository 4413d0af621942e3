"""The size of the cohort and of its ventilated arm under the choices the paper leaves open."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import pandas as pd

from survivorpolicy.files import StrPath
from survivorpolicy.mimic.cohort.sample import assess, unavailable
from survivorpolicy.mimic.database import Limits, open_database
from survivorpolicy.printing.published import published_values

VARIED = {
    "subjects": ("stays", "patients"),
    "baseline_window": ("onset", "first_blocs", "icu_admission"),
    "baseline_sofa": ("mean", "rounded_mean", "first", "last", "max"),
}
VENTILATION = ("any_bloc", "first_bloc", "last_bloc", "later_blocs", "first_48h", "invasive")


def count_choices(choices: Mapping[str, Any], limits: Limits, **tables: StrPath) -> pd.DataFrame:
    """One row per combination that the data supports. Choices not varied stay as given."""
    # A definition that is unknown for some stay gets no count.
    counts = ", ".join(
        f"if(count(ventilated_{way}) = count(*), count(*) FILTER (ventilated_{way} = 1), NULL)"
        for way in VENTILATION
    )
    query = f"SELECT count(*), {counts} FROM assessed WHERE exclusion IS NULL"
    rows = []
    with open_database(limits) as database:
        database.attach(**tables)
        for values in product(*VARIED.values()):
            varied = dict(zip(VARIED, values, strict=True))
            if unavailable(database, {**choices, **varied}):
                continue
            assess(database, {**choices, **varied})
            n, *ventilated = database.connection.execute(query).fetchall()[0]
            for way, count in zip(VENTILATION, ventilated, strict=True):
                combination = {**varied, "ventilation": way}
                configured = all(choices[key] == value for key, value in combination.items())
                rows.append({**combination, "configured": configured, "n": n, "ventilated": count})
    return pd.DataFrame(rows).astype({"ventilated": "Int64"})


def beside_paper(table: pd.DataFrame) -> pd.DataFrame:
    paper = published_values().set_index("quantity")["value"]
    return table.assign(paper_n=int(paper["cohort"]), paper_ventilated=int(paper["ventilated"]))


def show_choices(table: pd.DataFrame) -> pd.DataFrame:
    """One line per sample, with a column per definition of ventilation."""
    lines = []
    if "paper_n" in table:
        n, ventilated = table[["paper_n", "paper_ventilated"]].iloc[0].astype(str)
        lines.append(["the paper", "", "", n, *[ventilated] * len(VENTILATION)])
    for values, group in table.groupby(list(VARIED), sort=False):
        cells = [
            ("" if pd.isna(row.ventilated) else str(row.ventilated)) + "*" * row.configured
            for row in group.itertuples()
        ]
        lines.append([*values, str(group["n"].iloc[0]), *cells])
    return pd.DataFrame(lines, columns=[*VARIED, "n", *VENTILATION])
