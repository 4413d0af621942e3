"""The treatment, survival and outcome columns as events. A coding is never guessed."""

import operator
import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.scores import Mask, Sample
from survivorpolicy.inputs.cells import as_labels, parse
from survivorpolicy.inputs.names import column, where
from survivorpolicy.notes import Caution, listing, option

Level = str | float | bool
MISSING_OUTCOME = ("error", "failure", "success", "died")

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_CUT_OFF = re.compile(r"\s*(>=|<=|>|<)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*")
_NAMES_DEATH = re.compile(r"death|died|dead|mortal|deceas|expire|fatal", re.IGNORECASE)
_MISSING_CODES = (-9999, -999, -99, 999, 9999, 99999)


@dataclass(frozen=True)
class Roles:
    treatment: Hashable
    survival: Hashable
    outcome: Hashable
    treated: Level | None = None
    survived: Level | None = None
    success: Level | None = None
    missing_outcome: str = "error"


def read_sample(frame: pd.DataFrame, roles: Roles, notes: list[str]) -> Sample:
    if roles.missing_outcome not in MISSING_OUTCOME:
        raise InputError(f"{option('missing_outcome')} must be one of {listing(MISSING_OUTCOME)}.")
    treatment, survival, outcome = (
        column(frame, name) for name in (roles.treatment, roles.survival, roles.outcome)
    )
    # One column of earnings can give both employment and high pay, through two cut-offs.
    shared = survival.name == outcome.name and roles.survived == roles.success
    if shared or treatment.name in (survival.name, outcome.name):
        raise InputError("Treatment, survival and outcome must be different columns.")
    if roles.survived is None and _NAMES_DEATH.search(str(survival.name)):
        raise InputError(
            f"The survival column {survival.name!r} is named like a column of deaths. Give the "
            f"level that means alive with {option('survived')}: 0 if 1 marks a death."
        )
    treated = _complete_event(treatment, roles.treated, "treated", notes)
    survived = _complete_event(survival, roles.survived, "survived", notes)

    # Only survivors' outcomes are read, so those of the dead may hold anything.
    outcome = outcome[survived]
    success, gaps = _event(outcome, roles.success, "success", notes)
    succeeded = np.zeros_like(survived)
    succeeded[survived] = success | (gaps & (roles.missing_outcome == "success"))
    if gaps.any():
        problem = f"{outcome.name!r} is missing for survivors in {where(outcome, gaps)}"
        if roles.missing_outcome == "error":
            raise InputError(
                f"{problem}. Fill in the outcomes, or say how to count these survivors with "
                f"{option('missing_outcome')}: failure, success, or died (as the paper does). "
                "Removing the rows would lower the survival rates."
            )
        notes.append(Caution(f"{problem}. They count as: {roles.missing_outcome}."))
        if roles.missing_outcome == "died":
            survived[np.flatnonzero(survived)[gaps]] = False
    return Sample(treated, survived, succeeded)


def missing_code_note(name: Hashable, numbers: np.ndarray) -> list[str]:
    """Warn of a value like -999 that stands far outside the rest of its column."""
    coded = np.isin(numbers, _MISSING_CODES)
    others = np.abs(numbers[~coded & np.isfinite(numbers)])
    if not coded.any() or not others.size or np.abs(numbers[coded]).max() < 2 * others.max():
        return []
    return [
        Caution(
            f"{name!r} holds {listing(np.unique(numbers[coded]).astype(int))} in {coded.sum()} "
            f"rows, which was used as a number. If it means missing, empty those cells or name "
            f"it in {option('missing')}."
        )
    ]


def _complete_event(values: pd.Series, level: Level | None, setting: str, notes: list[str]) -> Mask:
    event, gaps = _event(values, level, setting, notes)
    if gaps.any():
        raise InputError(
            f"{values.name!r} is missing in {where(values, gaps)}. Every unit needs its treatment "
            "and survival: fill them in, or remove those rows."
        )
    return event


def _event(
    values: pd.Series, level: Level | None, setting: str, notes: list[str]
) -> tuple[Mask, Mask]:
    """Where the event happened, and where the cell is empty."""
    cells = parse(values)
    if level is None:
        other = ~cells.gaps & ~np.isin(cells.numbers, (0, 1))
        if other.any():
            raise InputError(
                f"{values.name!r} is not coded 0/1, true/false or yes/no in "
                f"{where(values, other)}; it holds {_levels(values)}. Give the level that means "
                f"{setting} with {option(setting)}, or a cut-off there such as '>10' or '<=2.5'."
            )
        return cells.numbers == 1, cells.gaps
    cut_off = _CUT_OFF.fullmatch(str(level))
    if cut_off is None or (cells.words.any() and (as_labels(values) == level).any()):
        return _named_level(values, level, setting, notes), cells.gaps
    if cells.words.any():
        raise InputError(
            f"A cut-off needs numbers, but {values.name!r} holds {_levels(values[cells.words])} "
            f"in {where(values, cells.words)}. Correct those cells."
        )
    if (infinite := np.isinf(cells.numbers)).any():
        notes.append(
            f"{values.name!r} is infinite in {where(values, infinite)}, and was compared with the "
            "cut-off as it stands."
        )
    notes.extend(missing_code_note(values.name, cells.numbers))
    return _COMPARISONS[cut_off[1]](cells.numbers, float(cut_off[2])), cells.gaps


def _named_level(values: pd.Series, level: Level, setting: str, notes: list[str]) -> Mask:
    codes, wanted = _codes(values), _codes(pd.Series([level]))[0]
    event = (codes == wanted).to_numpy(bool, copy=True)
    if len(values) and not event.any():
        raise InputError(
            f"{option(setting)} is {level!r}, which {values.name!r} never holds"
            f"{' among survivors' if setting == 'success' else ''}; it holds {_levels(values)}. "
            "Name one of those, or a cut-off such as '>10'."
        )
    others = ~event & codes.notna().to_numpy()
    if codes[others].nunique() > 1:
        if setting != "success" or codes.nunique() > 10:
            raise InputError(
                f"{values.name!r} has more than two levels: {_levels(values)}. Recode it to two, "
                f"or give a cut-off with its direction, such as '>10', in {option(setting)}."
            )
        notes.append(f"In {values.name!r}, {_levels(values[others])} all count as failure.")
    return event


def _codes(values: pd.Series) -> pd.Series:
    """Levels in a form where 1, "1.0" and "Yes" are equal, as are "RHC" and "rhc "."""
    cells = parse(values)
    words = as_labels(values).str.lower().to_numpy(object)
    return pd.Series(np.where(cells.words, words, cells.numbers.astype(object)), dtype=object)


def _levels(values: pd.Series) -> str:
    return listing(as_labels(values).value_counts().index)
