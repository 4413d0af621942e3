"""Names and labels which show that a 1 means the opposite of what it would be taken for."""

import re

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.columns import Column
from survivorpolicy.notes import option

DEATH = re.compile(
    r"death|died|dead|mortal|deceas|expire|fatal|(?<!wi)(?<!brea)dth|exitus|d[eé]c[eè]s|verstorben"
    r"|muert|fallecid|[oó]bito|overleden|non.?surviv|(?<![a-z])(mort[eos]?|die|tod)(?![a-z])",
    re.IGNORECASE,
)
_LIFE = re.compile(r"(?<!non)(?<!non.)(?<!not.)(alive|surviv|living)", re.IGNORECASE)
_CONTROL = re.compile(r"placebo|control|usual|standard|sham|untreated|^no(t|ne)?\b", re.IGNORECASE)
_INTERVENTION = re.compile(r"intervention|experimental", re.IGNORECASE)
_FAILURE = re.compile(r"fail|poor|bad|worse|^un|^non|^not?\b", re.IGNORECASE)
_NOT_DEAD = re.compile(rf"{_LIFE.pattern}|^censor", re.IGNORECASE)
_NEVER_ONE = {
    "treated": _CONTROL,
    "survived": DEATH,
    "died": _NOT_DEAD,
    "success": _FAILURE,
}
# These count only at the start of a label, so that a 0 may be "No death".
_NEVER_ZERO = {"treated": _INTERVENTION, "survived": _NOT_DEAD, "died": DEATH}
_DENIED = re.compile(r"intervention (not|withheld)|death.(not|free)|surviv\w+ ?(<|less|under)")


def check_name(column: Column, of_deaths: bool) -> None:
    """Raise if a column of deaths is named like one of survivors, or the other way round."""
    name, title = str(column.name), column.hints.title
    if of_deaths and _LIFE.search(name) and not DEATH.search(name):
        raise InputError(
            f"The column of deaths {name!r} is named like a column of survivors. Give it as "
            f"{option('survival')}, or the level that means alive with {option('survived')}."
        )
    described = DEATH.search(title) and not _LIFE.search(f"{name} {title}")
    if not of_deaths and (DEATH.search(name) or described):
        shown = f"{name!r} ({title})" if described else repr(name)
        raise InputError(
            f"The survival column {shown} is named like a "
            f"column of deaths. Give it as {option('died')} if 1 or yes marks a death, or give "
            f"the level that means alive with {option('survived')}."
        )


def check_labels(column: Column, meaning: str) -> None:
    """Before codes 0 and 1 are read as no and yes, see that their labels do not object."""
    if not column.hints.codes:
        return
    found = column.distinct
    zeros = found.text[found.code == 0]
    for label in found.text[(found.code == 1) & np.isnan(found.truth)]:
        if _NEVER_ONE[meaning].search(label) or _only_zero_means(meaning, zeros, label):
            setting = "survived" if meaning == "died" else meaning
            raise InputError(
                f"In {column.name!r} the code 1 is labelled {label!r}, which does not read as "
                f"{meaning}. It holds {column.quoted()}; give the level that means {setting} "
                f"with {option(setting)}."
            )


def _only_zero_means(meaning: str, zeros: pd.Series, one: str) -> bool:
    """Return whether it is the 0 that has this meaning, as in 0 "Died" and 1 "Discharged"."""
    if meaning not in _NEVER_ZERO:
        return False
    words = _NEVER_ZERO[meaning]
    zero_means = any(words.match(zero) and not _DENIED.match(zero.lower()) for zero in zeros)
    return zero_means and not words.search(one)
