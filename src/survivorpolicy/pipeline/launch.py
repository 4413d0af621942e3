"""Starting the packaged workflow."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

_PACKAGE = Path(__file__).resolve().parents[1]


def workflow_root() -> Path:
    """Inside the package when it was installed from a wheel, and otherwise the checkout."""
    packaged = _PACKAGE / "_workflow"
    return packaged if packaged.is_dir() else _PACKAGE.parents[1]


def run_workflow(arguments: Sequence[str]) -> NoReturn:
    """Become Snakemake, so that signals and the exit status are its own."""
    root = workflow_root()
    profiles = root / "workflow" / "profiles"
    # The packaged SLURM profile goes by the same path as in a checkout.
    arguments = [
        str(profiles / "slurm") if word == "profiles/slurm" and not Path(word).exists() else word
        for word in arguments
    ]
    # The environment need not be active, but jobs must find its programs.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    command = [sys.executable, "-m", "snakemake", "--workflow-profile", str(profiles / "default")]
    command += ["--snakefile", str(root / "Snakefile"), *arguments]
    os.execve(sys.executable, command, os.environ | {"PATH": path})
