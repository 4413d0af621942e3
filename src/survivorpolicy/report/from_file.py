"""From a file and flat settings, as the command and the config give them, to results."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from survivorpolicy.core.errors import DataWarning, InputError
from survivorpolicy.inputs.names import plain
from survivorpolicy.inputs.reading import read_table
from survivorpolicy.notes import option
from survivorpolicy.report.collect import Results, collect
from survivorpolicy.report.questions import Questions
from survivorpolicy.settings import for_stage
from survivorpolicy.study.fit import fit
from survivorpolicy.study.policy import OBSERVED

_ROLES = ("treatment", "survival", "died", "outcome", "cluster", "weights")


def analyze_file(file: str, settings: Mapping[str, Any], assign: str | None = None) -> Results:
    """`settings` holds any of those that `survivorpolicy.settings` declares."""
    options = {name: value for name, value in settings.items() if value is not None}
    for name in options.keys() & {"benchmark", "propensity"}:
        options[name] = _number_or_name(options[name])
    if "policies" in options:
        options["policies"] = [_number_or_name(policy) for policy in options["policies"]]
    reading, questions = for_stage("read", options), Questions(**for_stage("ask", options))
    options = for_stage("fit", options)

    covariates, ids = list(options.get("covariates", ())), [questions.id] if questions.id else []
    if questions.id and plain(questions.id) in map(plain, covariates):
        raise InputError(f"{questions.id!r} is the {option('id')} and cannot also be a covariate.")
    roles = [options[role] for role in _ROLES if role in options]
    roles += getattr(questions, "subgroups", ())
    probabilities = [questions.benchmark, options.get("propensity"), *questions.policies]
    # The readers' notes belong in the report; the fit's are in the study already.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        frame = read_table(file, roles + covariates + _columns(probabilities), text=ids, **reading)
        new_units = None
        if assign:
            observed = questions.benchmark == OBSERVED
            needed = _columns([options.get("propensity") if observed else questions.benchmark])
            if not covariates + needed + ids:
                raise InputError(f"Without covariates, {option('assign')} needs an {option('id')}.")
            new_units = read_table(assign, covariates + needed, text=ids, **reading)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        study = fit(frame, **options)
    results = collect(study, questions, new_units, Path(file).name)
    results.findings["notes"][:0] = [str(w.message) for w in caught if w.category is DataWarning]
    results.findings["settings"].update({name: str(value) for name, value in reading.items()})
    return results


def _number_or_name(value: Any) -> Any:
    try:
        return float(value)
    except ValueError:
        return value


def _columns(sources: list[Any]) -> list[str]:
    return [source for source in sources if isinstance(source, str) and source != OBSERVED]
