import json
import logging
from pathlib import Path
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import write_file, write_text
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.report.from_file import analyze_file


def main(
    file: str, findings: str, tables: list[str], settings: dict[str, Any], assign: str | None = None
) -> None:
    try:
        results = analyze_file(file, settings, assign)
    except InputError as error:
        raise InputError(f"Cannot analyse {file}. {error}") from None
    for note in results.notes:
        logging.warning("%s: %s", file, note)
    for path in tables:
        write_file(results.files[Path(path).name], path)
    write_text(json.dumps(results.findings, indent=1, allow_nan=False), findings)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
