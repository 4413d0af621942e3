"""The paper's published numbers beside ours."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from survivorpolicy.printing.labels import LEARNER_NAMES

_PAPER_REPLICATES = 500
_PAPER_TRUTH_UNITS = 10_000
_COLUMNS = ["quantity", "setting", "published", "ours", "mc_se", "rounding"]


def compare(published: pd.DataFrame, coverage: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """`mc_se` is the Monte Carlo error of the difference, from both studies.

    Two numbers agree if they are within 1.96 of those errors, plus the paper's rounding.
    """
    rows = [*_coverage_rows(published, coverage), *_population_rows(published, truth)]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[2:], float))
    table["difference"] = table["ours"] - table["published"]
    within = table["difference"].abs() <= 1.96 * table["mc_se"] + table.pop("rounding")
    table["agrees"] = np.select(
        [table["published"].isna(), table["ours"].isna(), within],
        ["not published", "not run", "yes"],
        "no",
    )
    return table


def _coverage_rows(published: pd.DataFrame, coverage: pd.DataFrame) -> Iterator[tuple]:
    cells = published.query("quantity == 'coverage'").astype({"n": int, "policy": float})
    for cell in cells.merge(coverage, how="left", on=["learner", "n", "policy"]).itertuples():
        sizes = np.array([_PAPER_REPLICATES, cell.replicates])
        pooled = sizes @ [cell.value, cell.coverage] / sizes.sum()
        error = np.sqrt(pooled * (1 - pooled) * np.sum(1 / sizes))
        setting = f"{LEARNER_NAMES[cell.learner]}, n = {cell.n}, policy {cell.policy:g}"
        yield "Coverage", setting, cell.value, cell.coverage, error, 0.0


def _population_rows(published: pd.DataFrame, truth: pd.DataFrame) -> Iterator[tuple]:
    root_units = np.sqrt(_PAPER_TRUTH_UNITS)
    regrets = published.query("quantity == 'regret_magnitude'").astype({"policy": float})
    regrets = regrets.merge(truth, how="left", left_on="policy", right_on="benchmark")
    for row in regrets.itertuples():
        error = row.worst_case_regret_unit_sd / root_units
        setting = f"benchmark {row.policy:g}"
        yield "Worst-case regret", setting, -row.value, row.worst_case_regret, error, 0.0005
    boundary = published.query("quantity == 'binding_from'")["value"].item()
    first = truth.iloc[0]
    error = first["binding_from_unit_sd"] / root_units
    yield "Constraint binds from", "", boundary, first["binding_from"], error, 0.005
    for row in regrets.itertuples():
        gap = row.oracle_value - row.minimax_value
        yield "Oracle less minimax value", f"benchmark {row.policy:g}", None, gap, None, None


def present(table: pd.DataFrame, replicates: int) -> tuple[pd.DataFrame, str]:
    """The comparison for reading, and its caption."""

    def rounded(column: str, spec: str) -> pd.Series:
        return table[column].map(lambda value: "" if np.isnan(value) else format(value, spec))

    shown = pd.DataFrame(
        {
            "Quantity": table["quantity"],
            "Setting": table["setting"],
            "Paper": rounded("published", ".3f"),
            "Ours": rounded("ours", ".4f"),
            "Error of the difference": rounded("mc_se", ".4f"),
            "Agrees": table["agrees"],
        }
    )
    agreeing, compared = (table["agrees"] == "yes").sum(), table["difference"].count()
    caption = (
        f"{agreeing} of {compared} published numbers agree with ours: they differ by at most 1.96 "
        "Monte Carlo standard errors plus the paper's rounding. The paper prints the regrets "
        f"without their sign. Synthetic data, {replicates} replicates."
    )
    return shown, caption
