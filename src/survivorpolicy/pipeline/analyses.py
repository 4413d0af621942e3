"""The tables that the workflow analyses: the MIMIC-III cohort and the user's own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from survivorpolicy.core.errors import InputError

TABLES = ("evaluation.csv", "policies.csv", "sensitivity.csv", "assignments.csv")
NEW_UNITS_TABLE = "new_assignments.csv"

_MIMIC_COLUMNS = {
    "treatment": "ventilated",
    "survival": "survived",
    "outcome": "improved",
    "covariates": ["age", "sofa", "gcs", "creatinine", "pf_ratio"],
    "id": "icustay_id",
}


class Analysis(NamedTuple):
    files: dict[str, str]
    settings: dict[str, Any]

    def tables(self) -> list[str]:
        return [*TABLES, NEW_UNITS_TABLE] if "assign" in self.files else list(TABLES)

    def stamps(self) -> list[object]:
        """Size and time of the user's files.

        Snakemake notices only a newer input, but a copied or unpacked file can be older.
        """
        paths = [Path(file) for file in self.files.values() if not file.startswith("results/")]
        return [(path.stat().st_size, path.stat().st_mtime_ns) for path in paths]


def plan_analyses(config: Mapping[str, Any], mimic: str, synthetic: bool) -> dict[str, Analysis]:
    """Each analysis, by its folder under results/."""
    common = {"seed": config["seed"]}
    settings = common | _MIMIC_COLUMNS | config["mimic"]["analysis"] | {"synthetic": synthetic}
    plans = {f"{mimic}/analysis": Analysis({"file": f"results/{mimic}/cohort.parquet"}, settings)}
    for name, entry in config["datasets"].items():
        settings = common | entry
        files = {}
        for key in sorted(settings.keys() & {"file", "assign"}):
            files[key] = str(Path(settings.pop(key)).expanduser())
            if not files[key].startswith("results/") and not Path(files[key]).is_file():
                raise InputError(
                    f"datasets.{name}.{key}: there is no file {files[key]}. A relative path starts "
                    "from the folder in which the workflow runs."
                )
        plans[f"datasets/{name}"] = Analysis(files, settings)
    return plans
