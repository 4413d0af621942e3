"""From a file and flat settings, as the command and the config give them, to results."""

import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from survivorpolicy.core.errors import DataWarning, InputError
from survivorpolicy.inputs.files.reading import read_file, read_new_units
from survivorpolicy.inputs.files.request import Request
from survivorpolicy.inputs.names import column
from survivorpolicy.notes import as_list
from survivorpolicy.report.collect import Results, collect
from survivorpolicy.report.settings import ReportSettings
from survivorpolicy.settings import for_stage
from survivorpolicy.study.fit import fit
from survivorpolicy.study.policies.probabilities import OBSERVED
from survivorpolicy.study.study import state_of

_ROLES = ("treatment", "survival", "died", "outcome", "cluster", "weights", "time", "visit")
_LEVEL_OF = {
    "treated": ["treatment"],
    "control": ["treatment"],
    "survived": ["survival", "died"],
    "success": ["outcome"],
}


def analyze_file(file: str, settings: Mapping[str, Any], assign: str | None = None) -> Results:
    """`settings` holds any of those that `survivorpolicy.settings` declares."""
    options = {name: value for name, value in settings.items() if value is not None}
    for name in options.keys() & {"benchmark", "propensity"}:
        options[name] = number_or_name(options[name])
    if "policies" in options:
        options["policies"] = [number_or_name(policy) for policy in options["policies"]]
    reading, questions = for_stage("read", options), ReportSettings(**for_stage("ask", options))
    options = for_stage("fit", options)

    covariates, ids = list(options.get("covariates", ())), [questions.id] if questions.id else []
    known = options.get("propensity")
    needed = named_columns([known if questions.benchmark == OBSERVED else questions.benchmark])
    if assign and not Path(assign).expanduser().exists():
        raise InputError(f"Cannot read {assign}: there is no such file. Check the path.")

    columns = [options[role] for role in _ROLES if role in options]
    columns += [*covariates, *as_list(questions.subgroups)]
    columns += named_columns([questions.benchmark, known, *questions.policies])
    layout = {name: value for name, value in reading.items() if name != "missing"}
    request = Request(columns, ids, _with_levels(options), **layout)
    notes: list[str] = []
    frame = read_file(file, request, reading.get("missing", ()), notes)
    # The fit's notes are in the study, so they need no warning.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        study = fit(frame, **options, id=questions.id)
    units = state_of(study).units
    new_units = None
    if assign:
        read = partial(read_new_units, assign, units.coding, columns=needed, **reading)
        new_units = read(text=ids, notes=notes)
        if "visit" in options and not column(new_units, questions.id).is_unique:
            new_units = read(text=[*ids, options["visit"]], notes=[])
    results = collect(study, questions, new_units, Path(file).name, notes)
    results.findings["settings"].update({name: _shown(value) for name, value in reading.items()})
    return results


def _shown(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _with_levels(options: Mapping[str, Any]) -> list[str]:
    """The columns whose cells are names: factors, clusters, and roles with a named level."""
    names = [*options.get("categorical", ()), options.get("cluster")]
    for setting, roles in _LEVEL_OF.items():
        if setting in options and not str(options[setting]).lstrip().startswith(("<", ">")):
            names += [options.get(role) for role in roles]
    return [name for name in names if name is not None]


def number_or_name(value: Any) -> Any:
    try:
        return float(value)
    except ValueError:
        return value


def named_columns(sources: list[Any]) -> list[str]:
    return [source for source in sources if isinstance(source, str) and source != OBSERVED]
