import json
from pathlib import Path

from survivorpolicy.pipeline.job import run_job
from survivorpolicy.report.paper.folder import write_paper


def main(findings: str, folder: str) -> None:
    write_paper(json.loads(Path(findings).read_bytes()), Path(folder))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
