"""Time to read a million-row CSV, beside Arrow's parser alone.

python benchmarks/reading.py
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from large_table import COVARIATES, write_table
from pyarrow import csv

from survivorpolicy.inputs.files.reading import read_table
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.units import read_units

ROWS = 1_000_000


def write_variants(plain: Path) -> dict[str, tuple[Path, str]]:
    """The same table as R and as a European spreadsheet would write it, with some text."""
    table = csv.read_csv(plain).to_pandas().round(3)
    table["x9"] = pd.Series(["North", "South", "East"]).take(np.arange(ROWS) % 3).to_numpy()
    table["s"] = table["s"].map({0: "No", 1: "Yes"})
    table.to_csv(quoted := plain.with_name("quoted.csv"), index=False, na_rep="NA", quoting=2)
    table.to_csv(european := plain.with_name("european.csv"), index=False, sep=";", decimal=",")
    return {"numbers": (plain, ","), "quoted text": (quoted, ","), "semicolons": (european, ";")}


def timed(label: str, work: Callable[[], Any]) -> Any:
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    print(
        f"  {label}: {time.perf_counter() - wall:.2f} s, {time.process_time() - cpu:.2f} s of CPU"
    )
    return result


def main(folder: Path) -> None:
    write_table(ROWS, plain := folder / "table.csv")
    for name, (file, separator) in write_variants(plain).items():
        print(f"{name} ({file.stat().st_size / 1e6:.0f} MB)")
        options = csv.ParseOptions(delimiter=separator)
        timed("pyarrow.csv.read_csv", partial(csv.read_csv, file, parse_options=options))
        frame = timed("read_table", partial(read_table, file, [*COVARIATES, "z", "s", "y"]))
        timed("read_units", partial(read_units, frame, Roles("z", "s", "y"), COVARIATES, (), []))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        main(Path(scratch))
