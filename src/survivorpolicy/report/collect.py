"""Answering the questions: the files of an analysis, and the findings that its report shows."""

import platform
from collections.abc import Hashable, Sequence
from dataclasses import replace
from importlib import metadata
from typing import Any, NamedTuple

import pandas as pd

from survivorpolicy.core.bounds.always_survivors import MONOTONE, Assumption
from survivorpolicy.core.bounds.estimands import in_split, worst_case_regret
from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.inputs.names import column, plain
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.visits import first_visits
from survivorpolicy.notes import Caution, as_list
from survivorpolicy.report import aggregates, rows
from survivorpolicy.report.benchmarks import against_each
from survivorpolicy.report.effects import effects
from survivorpolicy.report.outputs import NEW_UNITS_TABLE, SAVED_POLICY
from survivorpolicy.report.sensitivity import sensitivity
from survivorpolicy.report.settings import ReportSettings
from survivorpolicy.settings import SETTINGS
from survivorpolicy.study.advice import parts_of, recommendation
from survivorpolicy.study.checks.fit_quality import arm_counts
from survivorpolicy.study.checks.influential_rows import shareable
from survivorpolicy.study.checks.monotonicity import AgainstMonotonicity, monotonicity_notes
from survivorpolicy.study.display.numbers import as_json
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import LearnedPolicy, PolicySpec, learn
from survivorpolicy.study.policies.probabilities import label
from survivorpolicy.study.policies.summary import SYNTHETIC, PolicySummary
from survivorpolicy.study.policy import Policy, assign_new_units, saved_text, summary_of
from survivorpolicy.study.saving.assigner import new_units as as_new_units
from survivorpolicy.study.study import Study, state_of

_LIBRARIES = ("survivorpolicy", "numpy", "pandas", "scipy", "pygam", "scikit-learn")


class Results(NamedTuple):
    """`files` is keyed by name. `findings` is plain JSON and holds aggregates only, while `notes`
    are for the analyst's eyes and may point at single rows. The library raises `to_warn`."""

    files: dict[str, pd.DataFrame | str]
    findings: dict[str, Any]
    notes: list[str]
    to_warn: list[str]


def collect(
    study: Study,
    asked: ReportSettings,
    new_units: Any = None,
    source: str | None = None,
    reading_notes: Sequence[str] = (),
) -> Results:
    with one_blas_thread():
        return _collect(study, asked, new_units, source, [*reading_notes, *study.notes])


def _collect(
    study: Study, asked: ReportSettings, new_units: Any, source: str | None, notes: list[str]
) -> Results:
    fitted, stated, asked_id = state_of(study), asked.assumption, asked.id
    id_column = fitted.units.roles.id if asked_id is None else asked_id
    asked = replace(asked, id=id_column, synthetic=asked.synthetic or fitted.synthetic)
    ids = None if asked.id is None else fitted.units.ids(asked.id, notes)
    spec = asked.spec(fitted, notes)
    advised = recommendation(fitted, spec, [])
    advice, advice_record = parts_of(advised)
    answers, holds = effects(fitted, asked, advice, notes), not advice.contradicted

    # The paper's policy, which allows for no share harmed.
    learned = learn(fitted, spec._replace(depth=None, assumption=Assumption(stated.direction)))
    threshold = Policy(learned)
    summary, priorities = summary_of(threshold), learned.problem.priorities
    evaluations, policies = against_each(learned, summary, asked, notes)
    if fitted.models:
        fitted.models.release_design()
    curves = sensitivity(learned, advice, stated.harmed)
    notes += [note for value in evaluations for note in value.notes if isinstance(note, Caution)]
    if thresholds_hold := holds and not fitted.rejects(learned.spec.assumption):
        own_notes = (note for note in summary.notes if note != SYNTHETIC)
        notes += [type(note)(f"Score-based policy: {note}") for note in own_notes]
    if not holds or stated != MONOTONE:
        # One warning, of the assumption that was asked for, stands for all that follow from it.
        notes = [*monotonicity_notes(fitted, stated)] + [
            note for note in notes if not isinstance(note, AgainstMonotonicity)
        ]

    listed = {
        "evaluation": [rows.evaluation_row(value) for value in evaluations],
        "policies": [rows.policy_row(*named) for named in policies],
        "sensitivity": curves.table,
    }
    tables = {f"{name}.csv": pd.DataFrame(table) for name, table in listed.items()}
    tables |= answers.tables | {"rule.csv": rows.rule_table(summary_of(advised.policy))}
    tables["assignments.csv"] = rows.assignment_table(
        ids,
        fitted.units.positions,
        threshold.assignments,
        threshold.benchmark,
        priority_lower=priorities.lower,
        priority_upper=priorities.upper,
        recommended=advised.policy.assignments,
    )
    own: list[str] = []
    if new_units is not None:
        tables[NEW_UNITS_TABLE] = _assign(
            threshold, advised.policy, new_units, asked_id, fitted.units.roles, own
        )
    notes += [type(note)(f"In the units to assign: {note}") for note in own]
    if asked.synthetic:
        tables = {name: rows.labelled_synthetic(table) for name, table in tables.items()}
    files = {**tables, SAVED_POLICY: saved_text(advised.policy, notes, asked.synthetic)}

    notes, scale = list(dict.fromkeys(notes)), fitted.sample.scale
    findings = {
        **listed,
        **answers.findings,
        "source": source,
        "synthetic": asked.synthetic,
        "terms": fitted.terms._replace(synthetic=asked.synthetic)._asdict(),
        "reading": fitted.units.reading,
        "arms": [arm._asdict() for arm in arm_counts(fitted.sample)],
        "outcome": {
            "ends": [fitted.sign * end + 0.0 for end in (scale.worst, scale.best)],
            "worst_case": scale.worst_case,
        },
        "baseline": study.baseline().to_dict("records"),
        "paper": asked.paper,
        "recommendation": advice_record,
        "advice_if_harmed": curves.advice,
        "threshold": _threshold_policy(label(spec.benchmark), summary, fitted.sign),
        "thresholds": [_threshold_policy(*named, fitted.sign) for named in policies],
        "thresholds_hold": thresholds_hold,
        "breakdown": curves.breakdown,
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
        "splits": _each_split(learned),
        "settings": _settings(fitted, asked, spec),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "cautions": [shareable(note) for note in notes if isinstance(note, Caution)],
        "notes": [note for note in notes if not isinstance(note, Caution)],
    }
    return Results(files, as_json(findings), notes, list(dict.fromkeys(own)))


def _assign(
    threshold: Policy,
    advised: Policy,
    table: Any,
    id_column: Hashable,
    roles: Roles,
    notes: list[str],
) -> pd.DataFrame:
    """The fit's id serves where the new units have it. Of several visits, the first counts."""
    try:
        frame = as_new_units(table)
        own_id = roles.id if plain(roles.id) in map(plain, frame.columns) else None
        frame = frame.iloc[first := first_visits(frame, own_id, roles.visit, notes)]
        applied = assign_new_units(threshold, frame, notes)
        recommended, _ = assign_new_units(advised, frame, notes)
        id_column = own_id if id_column is None else id_column
        ids = None if id_column is None else column(frame, id_column)
        return rows.assignment_table(ids, first, *applied, recommended=recommended)
    except InputError as error:
        raise InputError(f"In the units to assign: {error}") from None


def _threshold_policy(benchmark: str, summary: PolicySummary, sign: float) -> rows.Row:
    return rows.policy_row(benchmark, summary) | {
        "change": [-sign * summary.regret, *sorted(-sign * end for end in summary.regret_interval)],
        "survival": [summary.survival_difference, *summary.survival_difference_interval],
    }


def _each_split(learned: LearnedPolicy) -> list[float]:
    """The threshold policy's worst-case change by each split alone, if there are several."""
    fitted, cost = learned.fitted, learned.spec.cost
    return [
        -fitted.sign
        * worst_case_regret(stratum, learned.policy, in_split(learned.benchmark, k), cost).value
        for k, stratum in enumerate(learned.problem.strata if len(fitted.splits) > 1 else ())
    ]


def _settings(fitted: Fitted, asked: ReportSettings, spec: PolicySpec) -> dict[str, Any]:
    options, guarantee = fitted.options, spec.guarantee
    used = {
        **{name: _text(value) for name, value in vars(fitted.units.roles).items()},
        **{name: getattr(options, name) for name in ("clip", "folds", "repeats", "seed")},
        **vars(asked),
        "covariates": _text(fitted.units.covariate_names) or "none",
        "subgroups": _text(asked.subgroups),
        "learner": fitted.learner_name,
        "propensity": None if options.propensity is None else label(options.propensity),
        "benchmark": label(asked.benchmark),
        "confidence": guarantee and guarantee.confidence,
        "policies": None,
        "synthetic": None,
        "paper": None,
        "over_time": _text(asked.over_time),
    }
    return {name: used[name] for name in SETTINGS if name in used}


def _text(value: Any) -> str | None:
    return ", ".join(map(str, as_list(value))) or None
