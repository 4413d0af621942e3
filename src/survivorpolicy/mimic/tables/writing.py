"""Writing a table so that synthetic results cannot be taken for real ones."""

from collections.abc import Sequence

import pandas as pd

from survivorpolicy.files import StrPath
from survivorpolicy.printing.table_formats import write_table


def write_labelled(
    values: pd.DataFrame,
    shown: pd.DataFrame,
    caption: str,
    paths: Sequence[StrPath],
    synthetic: bool,
) -> None:
    label = "Synthetic data, not MIMIC-III. " if synthetic else ""
    data = "synthetic" if synthetic else "MIMIC-III"
    write_table(values.assign(data=data), shown, label + caption, paths)
