"""Which files the workflow's MIMIC rules read and write, given the config."""

from collections.abc import Callable, Mapping
from typing import Any

from survivorpolicy.mimic.cohort.settings import Settings
from survivorpolicy.mimic.raw.finding import GROUPS, TABLES, find_file, find_tables, version_in
from survivorpolicy.mimic.raw.versions import MIMIC_III, MIMIC_IV, has_table, published_name
from survivorpolicy.pipeline.fingerprint import combined, stamp


class Plan(Settings):
    """Raises InputError at once if a file is missing, rather than hours into a run."""

    def __init__(self, section: Mapping[str, Any]) -> None:
        super().__init__(section)
        self.name = "mimic-synthetic" if self.synthetic else "mimic"
        # A bloc table on its own comes from the published pipelines, which read MIMIC-III.
        self.version = MIMIC_III if self.dir is None else version_in(self.dir)
        if self.synthetic and section.get("synthetic", {}).get("layout") == "mimic-iv":
            self.version = MIMIC_IV
        self.threads = 1 if self.synthetic else 4
        self.imported = {
            key: find_file(path, key)
            for key, path in (("bloc_table", self.bloc_table), ("onset_table", self.onset_table))
            if path is not None
        }
        self.groups = dict(GROUPS)
        if self.imported:
            self.groups = {"stays": GROUPS["stays"]} if self.dir is not None else {}

        self.summaries = ["attrition", "baseline", "follow_up", "choices"]
        self.summaries += ["data_quality"] if self.groups else []
        self.tables_of_stays = GROUPS["stays"] + self.groups.get("chart", ())
        self.stages_with_flaws = ["stays"] + (
            [] if self.imported else ["onsets", "timeline", "blocs"]
        )
        self.stages_to_rescore = [] if self.imported else ["stays", "onsets", "scored"]

        self.raw: dict[str, str] = {}
        if self.synthetic:
            self.raw = {
                table: self.path(f"raw/{published_name(self.version, table)}.csv.gz")
                for table in TABLES
                if has_table(self.version, table)
            }
        elif self.dir is not None:
            self.raw = find_tables(self.dir, sum(self.groups.values(), ()))

    def path(self, name: str) -> str:
        return f"results/{self.name}/{name}"

    def log(self, name: str) -> str:
        return f"results/logs/{self.name}/{name}.log"

    def stages(self, *names: str) -> dict[str, str]:
        return {name: self.path(f"{name}.parquet") for name in names}

    def filtered(self, *tables: str) -> dict[str, str]:
        return {table: self.path(f"filtered/{table}.parquet") for table in tables}

    def row_counts(self, group: str) -> str:
        return self.path(f"filtered/row_counts_{group}.json")

    def flaws(self, *stages: str) -> dict[str, str]:
        return {f"{stage}_flaws": self.path(f"flaws/{stage}.parquet") for stage in stages}

    def sources(self, group: str) -> dict[str, str]:
        return {table: self.raw[table] for table in self.groups[group] if table in self.raw}

    def scan_threads(self, group: str) -> int:
        return 1 if group == "stays" else self.threads


def rule_hashes(plan: Plan, seed: int, code_hash: Callable[[str], str]) -> dict[str, str]:
    """For each rule, less its `mimic_`, a hash of its code and of everything upstream of it."""
    hashes: dict[str, str] = {}

    def add(rule: str, *causes: object, script: str | None = None) -> str:
        hashes[rule] = combined(code_hash(f"mimic/{script or rule}"), *causes)
        return hashes[rule]

    generated = (
        add("synthetic", plan.synthetic_stays, seed, plan.version) if plan.synthetic else None
    )
    for group in plan.groups:
        source = generated or stamp(plan.sources(group).values())
        add(f"scan_{group}", source, plan.scanned_items[group], script="scan")
    stays = add("stays", plan.stays, *hashes.values()) if plan.groups else None

    if plan.imported:
        septic = add("import", stamp(plan.imported.values()), stays)
    else:
        onsets = add("onsets", plan.onsets, stays)
        timeline = add("timeline", plan.timeline, onsets)
        blocs = add("blocs", plan.blocs, timeline)
        sofa = add("sofa", plan.sofa, blocs)
        septic = add("exclusions", plan.exclusions, sofa)
    add("choices", plan.cohort, septic)
    cohort = add("cohort", plan.cohort, septic)
    add("describe", cohort)
    add("quality", cohort)
    return hashes
