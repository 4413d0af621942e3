"""The effects of an analysis: overall, in subgroups, over time and under each assumption."""

import math
from typing import Any, NamedTuple

import pandas as pd

from survivorpolicy.notes import Caution, as_list
from survivorpolicy.report import aggregates
from survivorpolicy.report.outputs import OVER_TIME_TABLE
from survivorpolicy.report.settings import ReportSettings
from survivorpolicy.report.tipping_text import ADVICE_CLAIMS, least_factor
from survivorpolicy.study.assumptions import assumptions_table
from survivorpolicy.study.display.tables import WITHHELD
from survivorpolicy.study.effect import EffectEstimator, effect_row
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.over_time import survival_curves, tables_over_time
from survivorpolicy.study.policies.recommendation import Advice
from survivorpolicy.study.tipping import tipping_points


class Answers(NamedTuple):
    tables: dict[str, pd.DataFrame]
    findings: dict[str, Any]


def effects(fitted: Fitted, asked: ReportSettings, advice: Advice, notes: list[str]) -> Answers:
    """The files answer what was asked. The page leads with bounds whose assumption the data do
    not reject."""
    stated, subgroups = asked.assumption, as_list(asked.subgroups)
    options: dict[str, Any] = {
        "assumption": stated,
        "confounding": asked.confounding,
        "assume": asked.assume,
    }
    shown = table = EffectEstimator(fitted, **options).table(subgroups, notes)
    holds, further = not advice.contradicted, asked.confounding > 1 or asked.assume
    held = stated if holds else advice.assumption
    if further or not holds:
        shown = EffectEstimator(fitted, held).table(subgroups, [])
    ladder = assumptions_table(fitted, stated, asked.confounding)
    tables, times = {"effects.csv": table, "assumptions.csv": ladder}, as_list(asked.over_time)
    if times:
        either = options | {"assumption": stated._replace(direction="either")}
        over_time, weaker = tables_over_time(fitted, times, notes, [options, either])
        tables[OVER_TIME_TABLE] = over_time
        shown_over_time = over_time if holds and not over_time["rejected"].any() else weaker

    tipping = None
    if fitted.options.propensity is None or asked.confounding > 1:
        tipping = tipping_points(fitted, held, advice)
        if 1 < asked.confounding >= (factor := least_factor(tipping, *ADVICE_CLAIMS) or math.inf):
            notes.append(
                Caution(
                    f"The advice does not stand under `confounding` of {asked.confounding:g}: a"
                    f" factor of {factor:.2f} undoes it. It is made, and saved, as if there were"
                    " none."
                )
            )
    as_asked = table.iloc[0].to_dict() if further else None
    if further and not holds:
        estimator = EffectEstimator(fitted, held, 0.95, asked.confounding, asked.assume)
        as_asked = effect_row("overall", "all", estimator.overall())
    rungs = ladder.to_dict("records")
    for rung in rungs * (not holds):
        if (rung["direction"], rung["harmed"]) == stated:
            rung |= WITHHELD
    return Answers(
        tables,
        {
            "stated": stated._asdict(),
            "assumption_holds": holds,
            "effects": shown.to_dict("records"),
            "asked_effect": as_asked,
            "by_arm": list(aggregates.by_arm(fitted, held)),
            "assumptions": rungs,
            "tipping": tipping,
            "over_time": shown_over_time.to_dict("records") if times else None,
            OVER_TIME_TABLE: over_time.to_dict("records") if times else None,
            "curves": survival_curves(fitted, times) if times else None,
        },
    )
