"""Time and memory of `survivorpolicy analyze`, from a large synthetic CSV to the report.

python benchmarks/large_table.py
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import measure

from survivorpolicy.simulation.design import draw

COVARIATES = [f"x{k}" for k in range(10)]


def write_table(n: int, path: Path) -> None:
    """The paper's three covariates and seven more of noise."""
    x, (treated, survived, succeeded) = draw(0, n, 0)
    noise = np.random.default_rng(0).normal(size=(n, 7))
    table = pd.DataFrame(np.hstack([x, noise]), columns=COVARIATES)
    outcome = np.where(survived, succeeded, np.nan)
    table.assign(z=treated * 1, s=survived * 1, y=outcome).to_csv(path, index=False)


def main(folder: Path) -> None:
    file = folder / "table.csv"
    command = [Path(sys.executable).with_name("survivorpolicy"), "analyze", file, "--synthetic"]
    command += ["--treatment", "z", "--survival", "s", "--outcome", "y", "--out", folder / "out"]
    for n in (100_000, 1_000_000):
        write_table(n, file)
        for learner in ("logistic", "gam"):
            usage = measure([*command, "--covariates", ",".join(COVARIATES), "--learner", learner])
            print(
                f"{n:,} rows ({file.stat().st_size / 1e6:.0f} MB), {learner}: "
                f"{usage.seconds:.1f} s, {usage.peaks['all processes']:.0f} MB"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
