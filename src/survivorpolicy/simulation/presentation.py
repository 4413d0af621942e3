"""Simulation results laid out for reading: one row for each learner and sample size."""

from collections.abc import Sequence

import pandas as pd

from survivorpolicy.printing.labels import LEARNER_NAMES


def by_learner_and_size(values: pd.DataFrame, templates: dict[str, str]) -> pd.DataFrame:
    """One column for each heading, filled from its template."""
    order = values["learner"].map(list(LEARNER_NAMES).index)
    rows = values.assign(order=order).sort_values(["order", "n"], kind="stable")
    return pd.DataFrame(
        {"Nuisances": LEARNER_NAMES[row["learner"]], "Sample size": row["n"]}
        | {heading: template.format(**row) for heading, template in templates.items()}
        for row in rows.to_dict("records")
    )


def cells_by_column(values: pd.DataFrame, column: str, template: str) -> pd.DataFrame:
    """One column for each value of `column`."""
    parts = [
        by_learner_and_size(part, {f"{column.capitalize()} {value:g}": template})
        for value, part in values.groupby(column)
    ]
    keys = ["Nuisances", "Sample size"]
    return pd.concat([part.set_index(keys) for part in parts], axis=1).reset_index()


def allowed_beside_ignored(values: pd.DataFrame, scenarios: Sequence[str]) -> pd.DataFrame:
    cells = values.set_index(["learner", "scenario", "analysis"])
    covered = cells.apply(lambda row: f"{row['covered']:.3f} ({row['covered_se']:.3f})", axis=1)
    return pd.DataFrame(
        {
            "Nuisances": LEARNER_NAMES[learner],
            "Design": scenario,
            "Coverage": covered[learner, scenario, "allowed for"],
            "Mean width": f"{cells['width'][learner, scenario, 'allowed for']:.3f}",
            "Coverage if ignored": covered.get((learner, scenario, "ignored"), ""),
        }
        for learner in values["learner"].unique()
        for scenario in scenarios
    )
