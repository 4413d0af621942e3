"""Answering the questions: the files of an analysis, and the findings that its report shows."""

import math
import platform
from collections.abc import Iterator, Sequence
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from survivorpolicy.core.bounds.always_survivors import DIRECTIONS, NoAlwaysSurvivors
from survivorpolicy.core.bounds.estimands import in_split, worst_case_regret
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.policy.tree import Action
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.inputs.names import column
from survivorpolicy.notes import Caution, as_list
from survivorpolicy.report import aggregates, rows
from survivorpolicy.report.benchmarks import against_each
from survivorpolicy.report.outputs import NEW_UNITS_TABLE, SAVED_POLICY
from survivorpolicy.report.sensitivity import change, sensitivity
from survivorpolicy.report.settings import ReportSettings
from survivorpolicy.settings import SETTINGS
from survivorpolicy.study.checks.fit_quality import arm_counts
from survivorpolicy.study.checks.influential_rows import shareable
from survivorpolicy.study.effect import EffectEstimator, effect_row
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import LearnedPolicy, learn
from survivorpolicy.study.policies.probabilities import label
from survivorpolicy.study.policies.recommendation import Option, Recommendation, recommend
from survivorpolicy.study.policies.rule_text import ACTIONS
from survivorpolicy.study.policies.summary import PolicySummary, summarise
from survivorpolicy.study.policy import Policy, assign_new_units, saved_text
from survivorpolicy.study.saving.assigner import new_units as as_new_units
from survivorpolicy.study.study import Study, state_of

_LIBRARIES = ("survivorpolicy", "numpy", "pandas", "scipy", "pygam", "scikit-learn")


class Results(NamedTuple):
    """`files` is keyed by name. `findings` is plain JSON and holds aggregates only, while `notes`
    are for the analyst's eyes and may point at single rows."""

    files: dict[str, pd.DataFrame | str]
    findings: dict[str, Any]
    notes: list[str]


def collect(
    study: Study,
    questions: ReportSettings,
    new_units: Any = None,
    source: str | None = None,
    reading_notes: Sequence[str] = (),
) -> Results:
    with one_blas_thread():
        return _collect(study, questions, new_units, source, [*reading_notes, *study.notes])


def _collect(
    study: Study, questions: ReportSettings, new_units: Any, source: str | None, notes: list[str]
) -> Results:
    fitted, spec, harmed = state_of(study), questions.spec, questions.harmed
    ids = None if questions.id is None else fitted.units.ids(questions.id, notes)
    estimator = EffectEstimator(fitted, harmed, 0.95, questions.direction)
    effects = estimator.table(as_list(questions.subgroups), notes)
    advice = recommend(fitted, spec, questions.depth, harmed)
    rule_facts = summarise(advice.chosen.learned)
    rule = Policy(rule_facts, advice.chosen.learned)

    learned = learn(fitted, spec)
    threshold = Policy(summary := summarise(learned), learned)
    evaluations, policies = against_each(learned, summary, questions)
    if fitted.models:
        fitted.models.release_design()
    curves = sensitivity(learned, advice.chosen.learned, harmed)
    notes += [note for value in evaluations for note in value.notes if isinstance(note, Caution)]
    notes += [type(note)(f"Score-based policy: {note}") for note in summary.notes]

    listed = {
        "evaluation": [rows.evaluation_row(value) for value in evaluations],
        "policies": [rows.policy_row(*named) for named in policies],
        "sensitivity": curves.table,
    }
    tables = {f"{name}.csv": pd.DataFrame(table) for name, table in listed.items()}
    tables |= {"effects.csv": effects, "rule.csv": rows.rule_table(rule_facts)}
    priorities = fitted.problem(spec.cost).priorities
    tables["assignments.csv"] = rows.assignment_table(
        ids,
        fitted.units.positions,
        threshold.assignments,
        threshold.benchmark,
        priority_lower=priorities.lower,
        priority_upper=priorities.upper,
        recommended=rule.assignments,
    )
    if new_units is not None:
        tables[NEW_UNITS_TABLE] = _assign(threshold, rule, new_units, questions.id, notes)
    if questions.synthetic:
        tables = {name: rows.labelled_synthetic(table) for name, table in tables.items()}
    files = {**tables, SAVED_POLICY: saved_text(rule, notes, questions.synthetic)}

    notes = list(dict.fromkeys(notes))
    scale, evidence = fitted.sample.scale, fitted.monotonicity
    findings = {
        **listed,
        "source": source,
        "synthetic": questions.synthetic,
        "reading": fitted.units.reading,
        "arms": [arm._asdict() for arm in arm_counts(fitted.sample)],
        "outcome": {
            "sign": fitted.sign,
            "ends": [fitted.sign * end + 0.0 for end in (scale.worst, scale.best)],
            "worst_case": scale.worst_case,
        },
        "effects": effects.to_dict("records"),
        "directions": list(_under_each_direction(fitted, questions, effects)),
        "recommendation": _recommendation(advice, rule_facts),
        "harm": curves.shown,
        "threshold": _threshold_policy(label(spec.benchmark), summary, fitted.sign),
        "thresholds": [_threshold_policy(*named, fitted.sign) for named in policies],
        "breakdown": curves.breakdown,
        "monotonicity": {
            "suspects": evidence.suspects,
            "among_suspects": evidence.among_suspects and change(evidence.among_suspects),
            "rejected": evidence.rejected,
        },
        "covariates": list(
            aggregates.covariate_rows(fitted, threshold.assignments, threshold.benchmark)
        ),
        "smallest_group": SMALLEST_GROUP,
        "propensities": aggregates.propensity_histogram(fitted),
        "priorities": aggregates.priority_histogram(
            priorities, summary.threshold, scale.best - scale.worst
        ),
        "clipped": fitted.clipped,
        "losses": study.losses.reset_index().to_dict("records"),
        "splits": _each_split(learned, harmed),
        "settings": _settings(fitted, questions),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "cautions": [shareable(note) for note in notes if isinstance(note, Caution)],
        "notes": [note for note in notes if not isinstance(note, Caution)],
    }
    return Results(files, _plain(findings), notes)


def _assign(
    threshold: Policy, rule: Policy, table: Any, id_column: str | None, notes: list[str]
) -> pd.DataFrame:
    own: list[str] = []
    try:
        frame = as_new_units(table)
        applied = assign_new_units(threshold, frame, own)
        recommended, _ = assign_new_units(rule, frame, own)
        ids = None if id_column is None else column(frame, id_column)
        found = rows.assignment_table(ids, np.arange(len(frame)), *applied, recommended=recommended)
    except InputError as error:
        raise InputError(f"In the units to assign: {error}") from None
    notes += [type(note)(f"In the units to assign: {note}") for note in own]
    return found


def _under_each_direction(
    fitted: Fitted, questions: ReportSettings, effects: pd.DataFrame
) -> Iterator[rows.Row]:
    for direction in DIRECTIONS:
        if direction == questions.direction:
            yield effects.iloc[0].to_dict()
            continue
        try:
            effect = EffectEstimator(fitted, questions.harmed, 0.95, direction).overall()
        except NoAlwaysSurvivors:
            continue
        yield effect_row("overall", "all", fitted.sample.treated, effect)


def _recommendation(advice: Recommendation, summary: PolicySummary) -> dict[str, Any]:
    sign = advice.chosen.learned.fitted.sign

    def kind(option: Option) -> str:
        rule = option.learned.rule
        return ACTIONS[rule] if isinstance(rule, Action) else "tree"

    tree = advice.tree and (
        summary if advice.tree is advice.chosen else summarise(advice.tree.learned)
    )
    options = [advice.uniform[Action.TREAT], advice.uniform[Action.WITHHOLD], advice.tree]
    return {
        "kind": kind(advice.chosen),
        "basis": advice.basis,
        "unsettled": advice.unsettled,
        "best_uniform": ACTIONS[advice.best_uniform],
        "targeting": advice.targeting and change(advice.targeting, sign),
        "tree": tree and {"leaves": tree.leaves, "outline": tree.outline},
        "leaves": summary.leaves,
        "options": {
            kind(option): {
                "change": change(option.gain, sign),
                "survival": change(option.survival),
                "keeps_survival": option.keeps_survival,
            }
            for option in options
            if option
        },
    }


def _threshold_policy(benchmark: str, summary: PolicySummary, sign: float) -> rows.Row:
    return rows.policy_row(benchmark, summary) | {
        "change": [-sign * summary.regret, *sorted(-sign * end for end in summary.regret_interval)],
        "survival": [summary.survival_difference, *summary.survival_difference_interval],
    }


def _each_split(learned: LearnedPolicy, harmed: float) -> list[float]:
    """The threshold policy's worst-case change by each split alone, if there are several."""
    fitted, cost = learned.fitted, learned.spec.cost
    return [
        -fitted.sign
        * worst_case_regret(stratum, learned.policy, in_split(learned.benchmark, k), cost).value
        for k, stratum in enumerate(fitted.strata(harmed) if len(fitted.splits) > 1 else ())
    ]


def _settings(fitted: Fitted, questions: ReportSettings) -> dict[str, Any]:
    options, guarantee = fitted.options, questions.spec.guarantee
    used = {
        **{name: _text(value) for name, value in vars(fitted.units.roles).items()},
        **{name: getattr(options, name) for name in ("clip", "folds", "repeats", "seed")},
        **vars(questions),
        "covariates": _text(fitted.units.covariate_names) or "none",
        "subgroups": _text(questions.subgroups),
        "learner": fitted.learner_name,
        "propensity": None if options.propensity is None else label(options.propensity),
        "benchmark": label(questions.benchmark),
        "confidence": guarantee and guarantee.confidence,
        "policies": None,
        "synthetic": None,
    }
    return {name: used[name] for name in SETTINGS if name in used}


def _text(value: Any) -> str | None:
    return ", ".join(map(str, as_list(value))) or None


def _plain(value: Any) -> Any:
    """As JSON would give it back, with None for what could not be estimated."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and math.isnan(value) else value
