"""One variant of the analysis, as the workflow hands it from job to job."""

from typing import Any, TypedDict

from survivorpolicy.mimic.cohort.stage_settings import CohortChoices, Stages

# The variants that keep the configured cohort, and change how it is analysed.
PRESET_VARIANT = "robust_preset"
OVERLAP_VARIANT = "overlap_population"

# The estimates of a variant that people see.
BOUNDS = ["effect_lower", "effect_upper", "effect_interval_lower", "effect_interval_upper"]
SHOWN_REGRET = ["regret", "regret_lower", "regret_upper"]
# For each, the column that has it held to what is possible.
HELD_COLUMNS = {name: f"held_{name}" for name in BOUNDS + SHOWN_REGRET}


class Variant(TypedDict):
    label: str
    setting: str  # the change, in the config's words
    # The stages to run again, from the first whose settings differ from the configured ones.
    # None if the change needs raw tables in place of the imported blocs.
    stages: Stages | None
    cohort: CohortChoices
    analysis: dict[str, Any]  # the keys of a data set in the config
