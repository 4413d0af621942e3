import json
from pathlib import Path

from survivorpolicy.files import write_text
from survivorpolicy.pipeline.job import run_job
from survivorpolicy.report.page import render


def main(findings: str, page: str) -> None:
    write_text(render(json.loads(Path(findings).read_bytes())), page)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
