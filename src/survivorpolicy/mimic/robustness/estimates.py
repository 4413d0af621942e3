"""One variant's cohort and estimates, or the reason that it has none."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from survivorpolicy.core.bounds.population import EVERYONE
from survivorpolicy.core.errors import DataWarning, InputError
from survivorpolicy.files import StrPath
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.mimic.cohort.sample import select_cohort
from survivorpolicy.mimic.database import Limits, open_database
from survivorpolicy.mimic.robustness.variant_record import (
    BOUNDS,
    HELD_COLUMNS,
    OVERLAP_VARIANT,
    SHOWN_REGRET,
)
from survivorpolicy.notes import Caution, shareable
from survivorpolicy.settings import for_stage
from survivorpolicy.study.checks.monotonicity import rejects
from survivorpolicy.study.checks.overlap import is_comparable
from survivorpolicy.study.effects.answer import shown_bounds
from survivorpolicy.study.fit import fit
from survivorpolicy.study.policies.learning import policy_spec
from survivorpolicy.study.policies.levels import Comparison, estimate_levels
from survivorpolicy.study.policy import Policy, summary_of
from survivorpolicy.study.question import Question
from survivorpolicy.study.study import Study, state_of

_COUNTS = ["n", "ventilated"]
_EFFECT = [*BOUNDS, "survival_effect", "survival_effect_se"]
_REGRET = ["regret", "regret_se", "regret_lower", "regret_upper"]
_ESTIMATES = [*_EFFECT, *_REGRET, *HELD_COLUMNS.values()]
_ABOUT_THE_EFFECT = ("harmed", "direction", "population")


def estimate_variants(
    variants: Mapping[str, Mapping[str, Any]],
    tables: Mapping[str, Mapping[str, StrPath]],
    limits: Limits,
) -> pd.DataFrame:
    """`tables` has the `screened` and `blocs` of the configured variant and of each rebuilt one."""
    rows = [
        {"choice": name, "label": variant["label"], "setting": variant["setting"]}
        | _row(name, variant, tables.get(name, tables["configured"]), limits)
        for name, variant in variants.items()
    ]
    columns = ["choice", "label", "setting", *_COUNTS, *_ESTIMATES, "status", "note"]
    table = pd.DataFrame(rows).reindex(columns=columns)
    table["population"] = [
        variant["analysis"].get("population", EVERYONE) for variant in variants.values()
    ]
    return table.astype(dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_ESTIMATES, float))


def _row(
    name: str, variant: Mapping[str, Any], tables: Mapping[str, StrPath], limits: Limits
) -> dict[str, Any]:
    if variant["stages"] is None:
        return {"status": "not available", "note": "It cannot change an imported bloc table."}
    with open_database(limits) as database:
        database.attach(**tables)
        try:
            select_cohort(database, variant["cohort"])
        except InputError as error:
            return {"status": "not available", "note": str(error)}
        cohort = database.connection.sql("FROM cohort ORDER BY icustay_id").df()
    counts = {"n": len(cohort), "ventilated": int(cohort["ventilated"].sum())}
    if cohort.empty:
        return counts | {"status": "too small to fit", "note": "No stay meets the criteria."}
    # A policy is for everyone, so another population would only repeat the first row's.
    learns = name != OVERLAP_VARIANT
    try:
        return counts | _estimates(cohort, variant["analysis"], learns)
    except InputError as error:
        status = "too small to fit" if _is_small(cohort) else "cannot be fitted"
        return counts | {"status": status, "note": str(error)}


def _is_small(cohort: pd.DataFrame) -> bool:
    scored = cohort.loc[cohort["improved"].notna(), "ventilated"]
    return min((scored == arm).sum() for arm in (0, 1)) < SMALLEST_GROUP


def _estimates(cohort: pd.DataFrame, settings: Mapping[str, Any], learns: bool) -> dict[str, Any]:
    """Return the effect, and if it `learns` a policy's regret, with the cautions on them."""
    cost = settings.get("cost", 0.0)
    asked = {key: settings[key] for key in _ABOUT_THE_EFFECT if key in settings}
    # The cautions go into the table; as warnings they would repeat for every variant.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        study = fit(cohort, progress=False, **for_stage("fit", settings))
        effect = study.effect(**asked)
        # A chosen population may have an effect where everyone has none, and so no policy.
        learns = learns and is_comparable(state_of(study))
        policy = study.learn("observed", cost=cost) if learns else None
    values = [effect.lower, effect.upper, *effect.interval, effect.survival, effect.survival_se]
    row = dict(zip(_EFFECT, values, strict=True))
    shown = dict(zip(BOUNDS, shown_bounds(effect).ends, strict=True))
    notes = [*study.notes, *effect.notes]
    if policy is not None:
        values = [policy.regret, policy.regret_se, *policy.regret_interval]
        row |= zip(_REGRET, values, strict=True)
        shown |= zip(SHOWN_REGRET, _shown_regret(study, policy, cost), strict=True)
        notes += policy.notes
    row |= {HELD_COLUMNS[name]: value for name, value in shown.items()}
    shared = [shareable(note) for note in notes if isinstance(note, Caution)]
    cautions = " ".join(dict.fromkeys(shared))
    status = "caution" if cautions else "fitted"
    return row | {"status": status, "note": cautions}


def _shown_regret(study: Study, policy: Policy, cost: float) -> tuple[float, float, float]:
    """Return the regret and its interval, held to what observed practice leaves room for.

    They are NaN if the data reject the assumption that they rest on.
    """
    fitted = state_of(study)
    spec = policy_spec(fitted, Question(cost=cost), "observed", [])
    if rejects(fitted, spec.assumption):
        return math.nan, math.nan, math.nan
    practice = estimate_levels(fitted, spec, spec.usual)
    gain = Comparison.of(summary_of(policy), fitted.sign, practice).shown_change
    return -gain.value, -gain.high, -gain.low
