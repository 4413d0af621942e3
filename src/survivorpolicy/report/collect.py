"""Answering the questions: the CSV tables, and the findings that the report is made from."""

import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from survivorpolicy.core.diagnostics import arm_counts
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.estimands import NoAlwaysSurvivors
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.notes import Caution, as_list
from survivorpolicy.report import aggregates, rows
from survivorpolicy.report.questions import Questions
from survivorpolicy.settings import SETTINGS
from survivorpolicy.study.evaluation import evaluate
from survivorpolicy.study.policy import Policy, assign_new_units, label, on_sample
from survivorpolicy.study.state import Fitted
from survivorpolicy.study.study import Study, state_of

_DEFAULT_CONFIDENCE = 0.95
_HARMED = (0.0, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3)
_LIBRARIES = ("survivorpolicy", "numpy", "pandas", "scipy", "pygam", "scikit-learn")


class Results(NamedTuple):
    """`tables` is keyed by file name. `findings` is plain JSON and holds aggregates only."""

    tables: dict[str, pd.DataFrame]
    findings: dict[str, Any]


def collect(
    study: Study,
    questions: Questions,
    new_units: pd.DataFrame | None = None,
    source: str | None = None,
) -> Results:
    fitted, cost = state_of(study), questions.cost
    benchmark, synthetic = questions.benchmark, questions.synthetic
    # One problem serves every benchmark, so the priority scores are computed once.
    learn = partial(Policy, fitted, fitted.problem(cost))
    paper = learn(benchmark, None)
    guaranteed = learn(benchmark, questions.confidence or _DEFAULT_CONFIDENCE)
    chosen = guaranteed if questions.confidence else paper

    evaluations, policies = [], []
    named = _named_policies(questions)
    for name, policy in tqdm(named.items(), desc="Learning", unit="policy", delay=2, mininterval=1):
        values = on_sample(policy, fitted, f"The policy {name}")
        evaluations.append(evaluate(fitted.splits, name, values, None, questions.harmed, cost))
        for confidence in dict.fromkeys([None, questions.confidence]):
            policies.append(rows.policy_row(name, learn(policy, confidence)))
    evaluations.append(
        evaluate(fitted.splits, "learned", chosen.assignments, None, questions.harmed, cost)
    )
    breakdown = chosen.breakdown()
    listed = {
        "evaluation": [rows.evaluation_row(value) for value in evaluations],
        "policies": policies,
        "sensitivity": list(_sensitivity(fitted, chosen, questions.harmed, breakdown)),
    }

    notes = [*study.notes, *chosen.notes]
    notes += [note for value in evaluations for note in value.notes if isinstance(note, Caution)]
    files = {f"{name}.csv": pd.DataFrame(table) for name, table in listed.items()}
    files["assignments.csv"] = rows.assignment_table(
        fitted.frame,
        questions.id,
        chosen.assignments,
        chosen.benchmark,
        priority_lower=chosen.priority_lower,
        priority_upper=chosen.priority_upper,
    )
    if new_units is not None:
        new_notes: list[str] = []
        try:
            applied = assign_new_units(chosen, new_units, new_notes)
            files["new_assignments.csv"] = rows.assignment_table(new_units, questions.id, *applied)
        except InputError as error:
            raise InputError(f"In the units to assign: {error}") from None
        notes += [f"In the units to assign: {note}" for note in new_notes]
    if synthetic:
        files = {name: table.assign(data="synthetic") for name, table in files.items()}

    evidence = fitted.monotonicity
    findings = {
        **listed,
        "source": source,
        "synthetic": synthetic,
        "benchmark": label(benchmark),
        "paper": rows.policy_row(label(benchmark), paper),
        "guaranteed": rows.policy_row(label(benchmark), guaranteed),
        "effect": _effect_bounds(fitted, questions.harmed),
        "breakdown": breakdown,
        "monotonicity": evidence._asdict() | {"rejected": evidence.rejected},
        "covariates": aggregates.covariate_rows(fitted, chosen),
        "smallest_group": SMALLEST_GROUP,
        "propensities": aggregates.propensity_histogram(fitted),
        "priorities": aggregates.priority_histogram(chosen),
        "clipped": fitted.clipped,
        "losses": study.losses.reset_index().to_dict("records"),
        "splits": list(_each_split(fitted, chosen, questions.harmed)),
        "arms": [arm._asdict() for arm in arm_counts(fitted.sample)],
        "settings": _settings(fitted, questions),
        "versions": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "cautions": list(dict.fromkeys(note for note in notes if isinstance(note, Caution))),
        "notes": [note for note in notes if not isinstance(note, Caution)],
    }
    return Results(files, findings)


def _named_policies(questions: Questions) -> dict[str, Any]:
    """The policies and the main benchmark, each once and under a name of its own."""
    named: dict[str, Any] = {}
    for policy in [questions.benchmark, *as_list(questions.policies)]:
        name = label(policy)
        same = named.get(name) is policy or (np.isscalar(policy) and np.isscalar(named.get(name)))
        if same:
            del named[name]
        elif name in named or name == "learned":
            name = f"{name} ({len(named) + 1})"
        named[name] = policy
    return named


def _sensitivity(
    fitted: Fitted, policy: Policy, harmed: float, breakdown: float | None
) -> Iterator[rows.Row]:
    for share in sorted({*_HARMED, harmed, breakdown or 0.0}):
        # The curve ends where nobody would survive either way.
        with suppress(NoAlwaysSurvivors):
            yield rows.sensitivity_row(
                evaluate(
                    fitted.splits, "", policy.assignments, policy.benchmark, share, policy.cost
                )
            )


def _effect_bounds(fitted: Fitted, harmed: float) -> dict[str, Any]:
    """Treating everyone against treating nobody, from the regret of each against the other."""
    least, most = (evaluate(fitted.splits, "", z, 1 - z, harmed) for z in (1.0, 0.0))
    least_row, most_row = rows.sensitivity_row(least), rows.sensitivity_row(most)
    return {
        "lower": -least_row["regret"],
        "upper": most_row["regret"],
        "interval_lower": -least_row["regret_upper"],
        "interval_upper": most_row["regret_upper"],
    }


def _each_split(fitted: Fitted, policy: Policy, harmed: float) -> Iterator[rows.Row]:
    if len(fitted.splits) > 1:
        for scores in fitted.splits:
            value = evaluate(
                [scores], "", policy.assignments, policy.benchmark, harmed, policy.cost
            )
            yield rows.sensitivity_row(value) | {"survival": value.survival}


def _settings(fitted: Fitted, questions: Questions) -> dict[str, Any]:
    known = fitted.known_propensity
    used = {
        **{name: str(value) for name, value in vars(fitted.roles).items() if value is not None},
        **vars(questions),
        "covariates": ", ".join(map(str, fitted.covariate_names)) or "none",
        "learner": fitted.learner,
        "propensity": None if known is None else label(known),
        "clip": float(fitted.clip),
        "folds": int(fitted.folds),
        "repeats": len(fitted.splits),
        "seed": int(fitted.seed),
        "benchmark": label(questions.benchmark),
        "policies": None,
        "synthetic": None,
    }
    return {name: used[name] for name in SETTINGS if name in used}
