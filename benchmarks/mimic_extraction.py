"""Time and memory of the MIMIC-III extraction on enlarged copies of the open demo.

    python benchmarks/mimic_extraction.py DEMO_FOLDER SCRATCH_FOLDER --copies 10 100 --cores 2

The enlarged tables are kept in the scratch folder and reused (100 copies take 1 GB).
"""

import argparse
import gzip
import shutil
import subprocess
import time
from pathlib import Path

import duckdb
from measure import print_jobs, snakemake

from survivorpolicy.files import atomic
from survivorpolicy.mimic.raw.finding import TABLES, find_tables

TARGETS = [f"results/mimic/{name}.csv" for name in ("attrition", "choices", "data_quality")]
FULL_CHART_ROWS = 330_712_483
DEMO_CHART_ROWS = 758_355
ID_STEPS = {"row_id": 10**7, "subject_id": 10**5, "hadm_id": 10**5, "icustay_id": 10**5}


def enlarge(source: str, target: Path, copies: int) -> None:
    """Write the table `copies` times over, each time for new patients."""
    with duckdb.connect(config={"threads": 1}) as database, atomic(target) as scratch:
        database.read_csv(source, all_varchar=True, quotechar='"').create("demo")
        ids = [name for name in database.table("demo").columns if name.lower() in ID_STEPS]
        part = scratch.with_name("part.csv")
        with gzip.open(scratch, "wb", compresslevel=6) as packed:
            for copy in range(copies):
                shifted = (f"{n}::BIGINT + {copy * ID_STEPS[n.lower()]} AS {n}" for n in ids)
                rows = database.sql(f"SELECT * REPLACE ({', '.join(shifted)}) FROM demo")
                rows.write_csv(str(part), header=copy == 0)
                packed.write(part.read_bytes())


def decompression_seconds(folder: Path) -> float:
    start = time.perf_counter()
    files = sorted(folder.glob("*.csv.gz"))
    subprocess.run(["gzip", "-dc", *files], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main(demo: Path, scratch: Path, sizes: list[int], cores: int) -> None:
    for copies in sizes:
        raw, work = scratch / f"demo-x{copies}", scratch / f"run-x{copies}"
        for table, source in find_tables(demo, TABLES).items():
            if not (target := raw / f"{table.upper()}.csv.gz").exists():
                enlarge(source, target, copies)
        baseline = decompression_seconds(raw)
        shutil.rmtree(work, ignore_errors=True)
        usage = snakemake(work, *TARGETS, "--config", f"mimic={ {'dir': str(raw)} }", cores=cores)
        seconds = usage.seconds
        rows = copies * DEMO_CHART_ROWS
        print(f"{copies} copies, {rows:,} chart rows")
        print(f"  extraction {seconds:.1f} s, gzip -dc {baseline:.1f} s: {seconds / baseline:.2f}x")
        print(f"  projected to the full database: {seconds * FULL_CHART_ROWS / rows / 60:.1f} min")
        print_jobs(work, usage)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("demo", type=Path)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--copies", type=int, nargs="+", default=[10, 100])
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    main(options.demo, options.scratch.resolve(), options.copies, options.cores)
