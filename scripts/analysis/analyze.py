import json
import logging
from pathlib import Path
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.csv_writer import write_file
from survivorpolicy.files import write_text
from survivorpolicy.mimic.raw.versions import DESCRIPTIONS
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.report.from_file import analyze_file


def main(
    file: str,
    findings: str,
    tables: list[str],
    settings: dict[str, Any],
    version: str | None,
    assign: str | None = None,
) -> None:
    """`version` is the database, if the file is a real MIMIC cohort."""
    try:
        results = analyze_file(file, settings, assign)
    except InputError as error:
        raise InputError(f"Cannot analyse {file}. {error}") from None
    for note in results.notes:
        logging.warning("%s: %s", file, note)
    if version:
        results.findings["source"] = DESCRIPTIONS[version]
    for path in tables:
        content = results.files[Path(path).name]
        if version and not isinstance(content, str):
            content = content.assign(data=version)
        write_file(content, path)
    write_text(json.dumps(results.findings, indent=1, allow_nan=False), findings)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
