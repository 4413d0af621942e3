"""The full simulation study's time and memory, and what stock pyGAM would take.

    python benchmarks/simulation.py [REVISION]

With a git revision, that revision's study is timed in turn with this one, twice each.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import yaml
from measure import SNAKEFILE, print_jobs, snakemake
from threadpoolctl import threadpool_limits

from survivorpolicy.simulation.design import draw, evenly_spread_covariates
from survivorpolicy.simulation.measures import policy_performance
from survivorpolicy.simulation.replicate import Settings, Validation, run_batch

CORES = 2
SAMPLED_REPLICATES = 10
STUDY = yaml.safe_load((SNAKEFILE.parent / "config/config.yaml").read_text())["simulation"]


def seconds_per_replicate(learner: str, n: int) -> float:
    validation = Validation(evenly_spread_covariates(STUDY["validation_size"], seed=1))
    measure = partial(policy_performance, validation=validation, benchmarks=STUDY["policies"])
    settings = Settings(1, learner, n, STUDY["folds"])
    datasets = [(k, draw(1, n, k)) for k in range(SAMPLED_REPLICATES + 1)]
    run_batch(settings, datasets[:1], [measure])  # pays for the imports
    with threadpool_limits(1):
        start = time.process_time()
        run_batch(settings, datasets[1:], [measure])
        return (time.process_time() - start) / SAMPLED_REPLICATES


def against(revision: str, work: Path) -> None:
    (other := work / "other").mkdir()
    archive = subprocess.check_output(["git", "archive", revision], cwd=SNAKEFILE.parent)
    subprocess.run(["tar", "-x", "-C", other], input=archive, check=True)
    for turn in range(2):
        theirs, ours = (
            snakemake(work / f"{root.name}{turn}", "simulation", cores=CORES, root=root).seconds
            for root in (other, SNAKEFILE.parent)
        )
        print(
            f"{revision}: {theirs:.0f} s; this: {ours:.0f} s, {ours / theirs:.2f} of it", flush=True
        )


def main(work: Path) -> None:
    usage = snakemake(work, "simulation", cores=CORES)
    print(f"The full study on {CORES} cores: {usage.seconds:.0f} s")
    print_jobs(work, usage)

    (figure := work / "results/figures/figure1.png").unlink()
    print(f"Redrawing Figure 1: {snakemake(work, figure.relative_to(work)).seconds:.1f} s")
    shutil.rmtree(work / "results")
    planning = snakemake(work, "--dry-run", "--config", "simulation={replicates: 5000}")
    print(f"Planning 5,000 replicates: {planning.seconds:.1f} s")

    extra = 0.0
    for n in STUDY["sample_sizes"]:
        ours, stock = (seconds_per_replicate(learner, n) for learner in ("gam", "pygam"))
        print(f"One replicate at n = {n}: gam {ours:.3f} s, pygam {stock:.2f} s")
        extra += (stock - ours) * STUDY["replicates"] / CORES
    projected = usage.seconds + extra
    print(
        f"With pygam for gam, projected: {projected:.0f} s, {projected / usage.seconds:.1f} times"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        if sys.argv[1:]:
            against(sys.argv[1], Path(folder))
        else:
            main(Path(folder))
