"""The ways in which a policy can be given, each as probabilities of treatment."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.inputs.probabilities import probabilities
from survivorpolicy.notes import Caution
from survivorpolicy.study.fitted.state import Fitted

OBSERVED = "observed"


class Predicts(ABC):
    @abstractmethod
    def predict(self, frame: Any) -> Array: ...

    @abstractmethod
    def _judged_on(self, fitted: Fitted) -> tuple[Assignment, Assignment] | None:
        """Its assignments and its benchmark, if this is the study that it was learned on."""

    @abstractmethod
    def _was_learned_from(self, fitted: Fitted) -> bool: ...


def on_sample(policy: Any, fitted: Fitted, what: str, notes: list[str]) -> Assignment:
    units = fitted.units
    if isinstance(policy, Predicts):
        if own := policy._judged_on(fitted):
            return own[0]
        values = policy.predict(units.frame)
        if policy._was_learned_from(fitted):
            notes.append(
                Caution(
                    f"{what} was learned from these units, or from many of them, but is taken here "
                    "as fixed in advance. That flatters it, often to a gain where there is none. "
                    "Go by the estimates that it was learned with, or evaluate it on new units."
                )
            )
        return Assignment(values)
    if is_observed(policy):
        if OBSERVED in units.frame.columns and OBSERVED not in units.roles.measured(units.frame):
            raise InputError(
                f"{OBSERVED!r} means the propensity, but is also a column. Rename the column."
            )
        return Assignment(fitted.nuisances.e)
    given = policy(units.frame.copy(deep=False)) if callable(policy) else policy
    values = units.probabilities(given, what)
    if np.ptp(values) == 0:
        return Assignment(float(values[0]))
    events = {"treatment": units.treated, "survival": units.survived, "outcome": units.outcome == 1}
    for role, event in events.items():
        # In a tiny sample a true rule could match one of these by chance.
        if values.size >= 30 and (np.array_equal(values, event) or np.array_equal(values, ~event)):
            raise InputError(
                f"{what} is a copy of the {role} column, but may depend only on what is known "
                f"before treatment. For current practice use {OBSERVED!r}."
            )
    return Assignment(values)


def on_frame(policy: Any, frame: pd.DataFrame, what: str) -> Array:
    if isinstance(policy, Predicts):
        return policy.predict(frame)
    given = policy(frame.copy(deep=False)) if callable(policy) else policy
    return probabilities(given, frame, what)


def label(policy: Any) -> str:
    if isinstance(policy, str):
        return policy
    if isinstance(policy, Predicts):
        return "learned"
    if callable(policy) or np.ndim(policy):
        return str(getattr(policy, "__name__", None) or getattr(policy, "name", None) or "custom")
    return f"{float(policy):g}"


def is_observed(policy: Any) -> bool:
    return isinstance(policy, str) and policy == OBSERVED
