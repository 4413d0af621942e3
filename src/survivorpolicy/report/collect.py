"""Putting the question to a study once: the findings of an analysis, and its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from survivorpolicy.core.parallel import side_by_side
from survivorpolicy.notes import Caution, prefixed, shareable
from survivorpolicy.report.assignments import new_assignments, own_assignments
from survivorpolicy.report.benchmarks import Benchmarks
from survivorpolicy.report.csv_tables import findings_tables, labelled_synthetic, rule_table
from survivorpolicy.report.diagnostics import Diagnostics, diagnostics
from survivorpolicy.report.effects import EffectFindings, effect_findings
from survivorpolicy.report.findings import Findings
from survivorpolicy.report.outputs import NEW_UNITS_TABLE, SAVED_POLICY
from survivorpolicy.report.scope import Scope
from survivorpolicy.report.score_based import ScoreBased, compare_benchmarks, score_based_findings
from survivorpolicy.report.sensitivity import AdviceIfHarmed, sensitivity
from survivorpolicy.report.settings_used import settings_used
from survivorpolicy.study.advice.recommendation import Decision
from survivorpolicy.study.advice.result import Recommendation, advice_of, decision_of, recommend
from survivorpolicy.study.baseline import Baseline, baseline
from survivorpolicy.study.checks.monotonicity import AgainstMonotonicity, monotonicity_notes
from survivorpolicy.study.checks.overlap import check_comparable, extrapolation_notes
from survivorpolicy.study.effects.answer import Effect
from survivorpolicy.study.fitted.fold_models import one_blas_thread
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import LearnedPolicy, PolicySpec, learn, policy_spec
from survivorpolicy.study.policy import Policy, saved_text, summary_of
from survivorpolicy.study.question import Question
from survivorpolicy.study.study import Study, notes_of, state_of
from survivorpolicy.study.tipping import ADVICE_CLAIMS, Tipping, tipping_points

# The tables with figures for a policy that otherwise have no column of notes.
_OF_POLICIES = ("rule.csv", "margins.csv", "sensitivity.csv")


@dataclass(frozen=True)
class Source:
    """The file that a table came from, the settings that it was read with, and what that noted."""

    name: str | None = None
    read_with: Mapping[str, object] = field(default_factory=dict)
    notes: Sequence[str] = ()


class Results(NamedTuple):
    """
    Attributes:
        files: The contents of each file but the page and `paper`, by its name.
        notes: For the analyst's eyes. Unlike those of the findings, they may point at single rows.
        to_warn: Those of them that the library raises as warnings.
        paper: Whether the folder `paper` was asked for.
    """

    files: dict[str, pd.DataFrame | str]
    findings: Findings
    notes: list[str]
    to_warn: list[str]
    paper: bool


class _BesideAdvice(NamedTuple):
    """What does not depend on the advice. `policy` is the score-based one."""

    effects: EffectFindings
    policy: Policy
    benchmarks: Benchmarks
    policy_notes: list[str]
    baseline: Baseline
    diagnostics: Diagnostics


class _ScoreBasedResults(NamedTuple):
    findings: ScoreBased
    advice_if_harmed: AdviceIfHarmed | None


def collect(
    study: Study,
    question: Question,
    scope: Scope,
    new_units: Any = None,
    source: Source | None = None,
) -> Results:
    """Every answer of an analysis, with the tables and the saved policy that are made of them."""
    with one_blas_thread():
        return _collect(study, question, scope, new_units, source or Source())


def _collect(
    study: Study, question: Question, scope: Scope, new_units: Any, source: Source
) -> Results:
    fitted = state_of(study)
    units = fitted.units
    terms = replace(fitted.terms, synthetic=bool(scope.synthetic or fitted.synthetic))
    notes = [*source.notes, *_notes_of_fit(study, question)]
    id_column = units.roles.id if scope.id is None else scope.id
    ids = None if id_column is None else units.ids(id_column, notes)

    check_comparable(fitted, question.population)
    spec = policy_spec(fitted, question, scope.benchmark, notes)
    # The paper's policy is a threshold and allows for no share harmed. It comes first, since the
    # two tasks below both need the models of the sample's halves, which it fits.
    learned = learn(fitted, spec.asking(depth=None, harmed=0.0))
    advised, beside = side_by_side(
        partial(_advice, fitted, spec),
        partial(_beside_advice, learned, question, scope, notes),
        _rows_for_threads(fitted),
    )
    decision = decision_of(advised)
    notes_on_saving: list[str] = []
    tipping, saved_policy = side_by_side(
        partial(_tipping, fitted, question, beside.effects.main.overall, decision, notes),
        partial(saved_text, advised.policy, notes_on_saving, terms.synthetic),
        _rows_for_threads(fitted),
    )
    score_based = _score_based(learned, beside, decision)

    tables = {
        "rule.csv": rule_table(summary_of(advised.policy)),
        "assignments.csv": own_assignments(beside.policy, advised.policy, units, ids),
    }
    to_warn: list[str] = []
    if new_units is not None:
        tables[NEW_UNITS_TABLE] = new_assignments(
            beside.policy, advised.policy, new_units, scope.id, units.roles, to_warn
        )
    notes += [prefixed("In the units to assign:", note) for note in to_warn]
    notes += notes_on_saving
    notes = _tidied(notes, fitted, question)

    findings = Findings(
        source=source.name,
        terms=terms,
        reading=units.summary,
        asked=question,
        settings=settings_used(fitted, question, replace(scope, id=id_column), source.read_with),
        baseline=beside.baseline,
        effects=beside.effects,
        advice=advice_of(advised),
        advice_if_harmed=score_based.advice_if_harmed,
        tipping=tipping,
        score_based=score_based.findings,
        diagnostics=beside.diagnostics,
        cautions=tuple(shareable(note) for note in notes if isinstance(note, Caution)),
        notes=tuple(note for note in notes + beside.policy_notes if not isinstance(note, Caution)),
    )
    tables |= findings_tables(findings)
    if terms.synthetic:
        tables = {name: labelled_synthetic(table) for name, table in tables.items()}
    for note in extrapolation_notes(fitted):
        tables |= {name: tables[name].assign(notes=str(note)) for name in _OF_POLICIES}
    # What is said of the score-based policy is no warning about the analysis.
    notes += [str(note) for note in beside.policy_notes if note not in notes]
    files = {**tables, SAVED_POLICY: saved_policy}
    return Results(files, findings, notes, list(dict.fromkeys(to_warn)), scope.paper)


def _notes_of_fit(study: Study, question: Question) -> list[str]:
    """Those for the population that is shown, and those that bear on the advice alone."""
    of_fit = notes_of(study)
    notes = of_fit.about(question)
    if not question.is_of_everyone:
        opening = "For everyone, and so for the advice:"
        notes += [prefixed(opening, note) for note in of_fit.unsteady_for_everyone]
    return notes


def _tipping(
    fitted: Fitted, question: Question, effect: Effect, decision: Decision, notes: list[str]
) -> Tipping | None:
    """The tipping points, unless this is a trial and nobody asked about confounding."""
    allows_confounding = question.confounding > 1
    if fitted.options.propensity is not None and not allows_confounding:
        return None
    tipping = tipping_points(fitted, effect, decision)
    undoing = tipping.least_factor(*ADVICE_CLAIMS)
    if allows_confounding and undoing <= question.confounding:
        notes.append(
            Caution(
                f"The advice does not stand under `confounding` of {question.confounding:g}: a "
                f"factor of {undoing:.2f} undoes it. It is made, and saved, as if there were none."
            )
        )
    return tipping


def _rows_for_threads(fitted: Fitted) -> int:
    if fitted.models and not fitted.models.thread_safe:
        return 0
    return fitted.sample.treated.size


def _advice(fitted: Fitted, spec: PolicySpec) -> Recommendation:
    advised = recommend(fitted, spec, [])
    # Its record is made on first use, and is slow enough to belong in this task.
    advice_of(advised)
    return advised


def _beside_advice(
    learned: LearnedPolicy, question: Question, scope: Scope, notes: list[str]
) -> _BesideAdvice:
    fitted = learned.fitted
    effects = effect_findings(fitted, question, scope, notes)
    policy = Policy(learned)
    benchmarks, policy_notes = compare_benchmarks(
        learned, summary_of(policy), question.about_everyone(), scope
    )
    return _BesideAdvice(
        effects=effects,
        policy=policy,
        benchmarks=benchmarks,
        policy_notes=policy_notes,
        baseline=baseline(fitted, question.population),
        diagnostics=diagnostics(fitted),
    )


def _score_based(
    learned: LearnedPolicy, beside: _BesideAdvice, decision: Decision
) -> _ScoreBasedResults:
    """The score-based policy's findings, and how it and the advice bear a share harmed."""
    fitted = learned.fitted
    if fitted.models:
        # Nothing more is fitted, and what follows needs the memory.
        fitted.models.release_design()
    curve, advice_if_harmed = sensitivity(learned, decision)
    summary = summary_of(beside.policy)
    findings = score_based_findings(learned, summary, beside.benchmarks, curve, beside.policy_notes)
    return _ScoreBasedResults(findings, advice_if_harmed)


def _tidied(notes: list[str], fitted: Fitted, question: Question) -> list[str]:
    """Each note once. One warning of a rejected assumption stands for all that follow from it."""
    others = [note for note in notes if not isinstance(note, AgainstMonotonicity)]
    against = monotonicity_notes(fitted, question.assumption, question.population)
    return list(dict.fromkeys([*against, *others]))
