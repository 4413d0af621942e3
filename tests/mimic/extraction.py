"""The workflow's extraction scripts, called in order without Snakemake."""

import runpy
import shutil
from functools import cache
from pathlib import Path

import pandas as pd

from survivorpolicy.mimic.database import Limits
from survivorpolicy.mimic.settings import Settings
from survivorpolicy.mimic.sources import GROUPS, TABLES, find_tables

ROOT = Path(__file__).resolve().parents[2]
STAGES = ("stays", "onsets", "timeline", "measured", "scored", "screened", "blocs")


@cache
def script(name):
    return runpy.run_path(str(ROOT / "scripts" / "mimic" / f"{name}.py"))["main"]


class Extraction:
    """A folder of results; `run["blocs"]` reads one."""

    def __init__(self, folder, threads=1, **section):
        self.folder = Path(folder)
        self.settings = Settings(section)
        self.limits = Limits(threads=threads)

    def __getitem__(self, name):
        return pd.read_parquet(self.path(name))

    def path(self, name):
        return str(self.folder / f"{name}.parquet")

    def paths(self, *names):
        return {name: self.path(name) for name in names}

    def scan(self, raw, groups=tuple(GROUPS)):
        for group in groups:
            targets = list(self.paths(*GROUPS[group]).values())
            itemids = self.settings.scanned_items[group]
            script("scan")(targets, itemids, self.limits, **find_tables(raw, GROUPS[group]))
        script("stays")(limits=self.limits, **self.paths("stays", *GROUPS["stays"]))
        return self

    def stage(self, name, *files):
        settings = getattr(self.settings, name)
        script(name)(settings=settings, limits=self.limits, **self.paths(*files))
        return self

    def extract(self, raw):
        self.scan(raw)
        self.stage("onsets", "stays", *TABLES, "onsets")
        self.stage("timeline", "stays", "onsets", *TABLES, "timeline")
        self.stage("blocs", "stays", "timeline", *TABLES, "measured")
        self.stage("sofa", "measured", "scored")
        self.stage("exclusions", "stays", "onsets", "scored", "screened", "blocs")
        return self

    def import_blocs(self, bloc_table, **inputs):
        outputs = self.paths("onsets", "screened", "blocs")
        script("import")(str(bloc_table), self.limits, **inputs, **outputs)
        return self

    def cohort(self, **choices):
        files = self.paths("screened", "blocs", "cohort", "assessed")
        script("cohort")(choices=self.settings.cohort | choices, limits=self.limits, **files)
        return self["cohort"]

    def variant(self, folder, **section):
        """A copy of these results, for rerunning a stage under other settings."""
        shutil.copytree(self.folder, folder, dirs_exist_ok=True)
        return Extraction(folder, **section)
