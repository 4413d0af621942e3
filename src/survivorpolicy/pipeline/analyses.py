"""The tables that the workflow analyses: the MIMIC cohort and the user's own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from survivorpolicy.core.errors import InputError
from survivorpolicy.pipeline.fingerprint import stamp
from survivorpolicy.pipeline.paths import check_no_braces
from survivorpolicy.report.outputs import FILES, NEW_UNITS_TABLE, OVER_TIME_TABLE, PAPER

_MIMIC_COLUMNS = {
    "treatment": "ventilated",
    "survival": "survived",
    "outcome": "improved",
    "covariates": ["age", "sofa", "gcs", "creatinine", "pf_ratio"],
    "id": "icustay_id",
}
# What the fit must be told of the gaps that a `mimic.cohort.missing_outcome` leaves.
_MIMIC_GAPS = {
    "at_random": {"missing_outcome": "at_random"},
    "unknown_survival": {"missing_survival": "at_random"},
}


class Analysis(NamedTuple):
    files: dict[str, str]
    settings: dict[str, Any]
    input_hash: str

    def tables(self) -> list[str]:
        return [*FILES, NEW_UNITS_TABLE] if "assign" in self.files else list(FILES)

    def made_from_findings(self) -> list[str]:
        """These are redone after an edit of their own code, without a refit."""
        optional = {"over_time": OVER_TIME_TABLE, "paper": PAPER}
        return ["report.html", *(name for key, name in optional.items() if self.settings.get(key))]


def mimic_settings(section: Mapping[str, Any], seed: int) -> dict[str, Any]:
    """How the cohort of a `mimic` config section is analysed."""
    gaps = _MIMIC_GAPS.get(section.get("cohort", {}).get("missing_outcome"), {})
    return {"seed": seed} | _MIMIC_COLUMNS | section.get("analysis", {}) | gaps


def plan_analyses(
    config: Mapping[str, Any], mimic: str, synthetic: bool, cohort_hash: str
) -> dict[str, Analysis]:
    """Each analysis, by its folder under results/."""
    common, cohort = {"seed": config["seed"]}, f"results/{mimic}/cohort.parquet"
    settings = mimic_settings(config["mimic"], config["seed"]) | {"synthetic": synthetic}
    plans = {f"{mimic}/analysis": Analysis({"file": cohort}, settings, cohort_hash)}
    for name, entry in config["datasets"].items():
        settings = common | entry
        files = {}
        for key in sorted(settings.keys() & {"file", "assign"}):
            files[key] = str(Path(settings.pop(key)).expanduser())
            check_no_braces(files[key], f"datasets.{name}.{key}")
            if not Path(files[key]).is_file():
                raise InputError(
                    f"datasets.{name}.{key}: there is no file {files[key]}. A relative path starts "
                    "from the folder in which the workflow runs."
                )
        plans[f"datasets/{name}"] = Analysis(files, settings, stamp(files.values()))
    return plans
