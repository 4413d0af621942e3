"""The record of a run: its config, seed and package versions."""

import platform
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import yaml

from survivorpolicy.files import write_text


def record_run(config: Mapping[str, Any]) -> None:
    """Write the latest run's record, and keep a dated copy among the logs."""
    packages = {package.name.lower(): package.version for package in metadata.distributions()}
    record = {
        "seed": config["seed"],
        "config": dict(config),
        "python": platform.python_version(),
        "packages": dict(sorted(packages.items())),
    }
    text = yaml.safe_dump(record, sort_keys=False, allow_unicode=True)
    write_text(text, "results/provenance.yaml")
    write_text(text, f"results/logs/runs/{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}.yaml")
