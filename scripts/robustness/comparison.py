"""Set the variants beside one another and the paper, as a table and a figure."""

import logging

import pandas as pd

from survivorpolicy.mimic.raw.versions import DESCRIPTIONS
from survivorpolicy.mimic.robustness.table import (
    about_the_effects,
    bounds_cross,
    caption,
    held_to_possible,
    mark_nearest,
    nearest_sentence,
    shown,
)
from survivorpolicy.mimic.robustness.variant_record import HELD_COLUMNS
from survivorpolicy.mimic.tables.writing import write_labelled
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.robustness import draw
from survivorpolicy.printing.style import save, styled


def main(
    estimates: str, table: list[str], figure: list[str], synthetic: bool, version: str
) -> None:
    values = pd.read_parquet(estimates)
    # The generator aims at the paper's size, so there a match would only mislead.
    if not synthetic:
        values = mark_nearest(values, version)
    held = held_to_possible(values)
    values = values.drop(columns=list(HELD_COLUMNS.values()))
    # Released columns keep their places, so `data` is to be filled in before `population`.
    values["data"] = None
    values["population"] = values.pop("population")
    write_labelled(values, shown(held), caption(held), table, synthetic, version)
    data = f"SYNTHETIC data, not {version}" if synthetic else DESCRIPTIONS[version]
    drawn = held.assign(bounds_cross=bounds_cross(held))
    footnote = f"{about_the_effects(held)} {nearest_sentence(values)}"
    with styled():
        save(draw(drawn, f"One choice at a time: {data}", footnote), figure)
    unfitted = values["survival_effect"].isna().sum()
    if unfitted:
        csv_file, *_ = table
        logging.warning(
            "%d of %d choices have no estimates; %s says why.", unfitted, len(values), csv_file
        )


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
