"""The `gam` learner beside R's mgcv: error against the truth, and time for one fit.

    python benchmarks/gam_against_mgcv.py

It needs Rscript with mgcv, which Debian has as r-cran-mgcv. Both use ten cubic P-splines a term.
"""

import io
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit
from threadpoolctl import threadpool_limits

from survivorpolicy.core.learners.choice import make_learner
from survivorpolicy.core.learners.design import Covariates
from survivorpolicy.core.learners.models import Task

ROWS, DATA_SETS = 2000, 30
NAMES = ["a", "b", "c", "d"]
MGCV = """
suppressMessages(library(mgcv))
model <- y ~ s(a, bs = "ps") + s(b, bs = "ps") + s(c, bs = "ps") + s(d, bs = "ps")
fits <- list(
  "mgcv gam, REML" = function(d) gam(model, binomial, d, method = "REML"),
  "mgcv bam, discrete" = function(d) bam(model, binomial, d, discrete = TRUE)
)
for (d in split(all <- read.csv(commandArgs(TRUE)[1]), all$set)) for (name in names(fits)) {
  seconds <- system.time(p <- fitted(fits[[name]](d)), gcFirst = FALSE)[["elapsed"]]
  cat(d$set[1], name, sqrt(mean((p - d$truth)^2)), seconds, sep = "\\t", fill = 999)
}
"""


def data_set(number: int) -> pd.DataFrame:
    """A wave, a bowl, a step and a straight line."""
    rng = np.random.default_rng(number)
    a, b, c, d = x = rng.uniform(-1, 1, (4, ROWS))
    truth = expit(np.sin(3 * a) + 1.5 * b**2 - 0.5 + 0.7 * np.tanh(4 * c) + 0.5 * d)
    table = pd.DataFrame(x.T, columns=NAMES)
    return table.assign(set=number, truth=truth, y=1.0 * (rng.random(ROWS) < truth))


def ours(table: pd.DataFrame) -> tuple[int, str, float, float]:
    x, start = table[NAMES].to_numpy(), time.perf_counter()
    learner = make_learner("gam", Covariates(x, [0] * 4), seed=0)
    assert learner.design
    design = learner.design(x)
    task = Task(design, np.arange(ROWS), table["y"].to_numpy(), np.ones((1, ROWS)), amount=False)
    error = learner.fit([task])[0].predict(design) - table["truth"]
    return table["set"][0], "gam", np.sqrt(np.mean(error**2)), time.perf_counter() - start


def main(folder: Path) -> None:
    tables = list(map(data_set, range(DATA_SETS)))
    pd.concat(tables).to_csv(file := folder / "sets.csv", index=False)
    (script := folder / "fit.R").write_text(MGCV)
    columns = ["set", "learner", "error", "seconds"]
    printed = subprocess.check_output(["Rscript", script, file], text=True)
    theirs = pd.read_csv(io.StringIO(printed), sep="\t", names=columns)
    with threadpool_limits(1):
        results = pd.concat([pd.DataFrame(map(ours, tables), columns=columns), theirs])
    print(f"Synthetic data, {DATA_SETS} sets of {ROWS:,} rows: mean RMSE and median seconds")
    print(results.groupby("learner").agg({"error": "mean", "seconds": "median"}).round(4))


if __name__ == "__main__":
    if not shutil.which("Rscript"):
        sys.exit("Rscript was not found. Install R with mgcv.")
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
