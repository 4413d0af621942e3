"""A scratch copy of the project, in which the workflow can be run and edited."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import yaml
from samples import COVARIATES, ROOT, simulated

DATASET = {"file": "trial.csv", "treatment": "z", "survival": "s", "outcome": "y"}
DATASET |= {"covariates": COVARIATES, "learner": "logistic"}
TARGETS = {"all", "simulation", "mimic", "datasets", "extensions", "robustness", "results_format"}


def copy_project(folder):
    for name in ("src", "scripts", "workflow", "config", "envs"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "profiles", "pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder, follow_symlinks=False)


class Checkout:
    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results"
        copy_project(folder)
        simulated(400).to_csv(folder / "trial.csv", index=False)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.environment = os.environ | {"PYTHONPATH": str(folder / "src"), "PATH": path}

    def command(self, *arguments, quick=True, cores=("--cores", "2"), **config):
        """`config` is laid over the quick settings and one data set."""
        override = {"datasets": {"trial": DATASET}} | config
        (self.folder / "override.yaml").write_text(yaml.safe_dump(override))
        files = ["config/quick.yaml"] * quick + ["override.yaml"]
        return [sys.executable, "-m", "snakemake", *arguments, "--configfile", *files, *cores]

    def run(self, *arguments, succeeds=True, **config):
        result = subprocess.run(
            self.command(*arguments, **config),
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert (result.returncode == 0) == succeeds, result.stdout[-6000:]
        return result.stdout

    def planned(self, *targets, **config):
        """How many jobs of each rule a run would start."""
        output = self.run(*targets, "--dry-run", "--quiet", "rules", **config)
        counts = dict(re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE))
        assert counts or "Nothing to be done" in output, output
        return {rule: int(n) for rule, n in counts.items() if rule not in {*TARGETS, "total"}}

    @contextmanager
    def edited(self, name, addition="\n", age=None):
        path = self.folder / name
        content, status = path.read_bytes(), path.stat()
        path.write_bytes(content + addition.encode())
        if age:
            os.utime(path, (status.st_atime - age, status.st_mtime - age))
        try:
            yield
        finally:
            path.write_bytes(content)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    def contents(self, *patterns):
        paths = (path for pattern in patterns for path in self.results.glob(pattern))
        return {str(p.relative_to(self.results)): p.read_bytes() for p in paths if p.is_file()}
