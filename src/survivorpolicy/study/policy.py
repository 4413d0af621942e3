"""A learned policy, and the ways in which a policy can be given."""

from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.policy import TAU, Problem, priority_scores
from survivorpolicy.core.scores import Array, Nuisances
from survivorpolicy.core.sensitivity import breakdown
from survivorpolicy.core.threshold import Rule
from survivorpolicy.inputs.probabilities import probabilities
from survivorpolicy.notes import Caution, warn
from survivorpolicy.study.state import Fitted
from survivorpolicy.study.text import summary, with_error

OBSERVED = "observed"


class Policy:
    """The minimax-regret policy against one benchmark. `Study.learn` makes it.

    Attributes:
        assignments, benchmark: Each unit's probability of treatment, in the table's row order.
        priority_lower, priority_upper: Each unit's two priority scores.
        threshold, binding: The cut on those scores, and whether the survival constraint set it.
        regret, regret_se, regret_interval: Worst-case regret from the influence function.
            Negative is better than the benchmark.
        plugin_regret: The paper's estimate of the same, which flatters the policy.
        survival_difference, survival_difference_se: Survival less the benchmark's.
        no_gain_share: The share of units with no fitted gain in survival.
        reason: None, or why the benchmark itself was returned; `threshold` is then unused.
    """

    def __init__(
        self, fitted: Fitted, problem: Problem, benchmark: Any, confidence: float | None
    ) -> None:
        self._fitted, self._given_benchmark = fitted, benchmark
        self._problem = problem
        self.benchmark = on_sample(benchmark, fitted, "The benchmark")
        self.confidence, self.cost = confidence, problem.cost
        self._solution = problem.learn(self.benchmark, confidence)
        rule, self.assignments, self.reason = self._solution
        self.threshold, _, self.binding = rule or Rule(binding=True)
        self.priority_lower, self.priority_upper = problem.priorities
        regret = problem.regret(self.assignments, self.benchmark)
        self.regret, self.regret_se = regret
        self.regret_interval = regret.interval()
        self.plugin_regret = problem.plugin_regret(self.assignments, self.benchmark)
        survival = problem.survival_difference(self.assignments, self.benchmark)
        self.survival_difference, self.survival_difference_se = survival
        self.no_gain_share = float(np.mean(fitted.nuisances.p1 - fitted.nuisances.p0 <= TAU))
        self.notes = self._notes()

    def predict(
        self, frame: pd.DataFrame, *, benchmark: Any = None, nuisances: pd.DataFrame | None = None
    ) -> Array:
        """Each new unit's probability of treatment, from the mean of the fold models.

        `benchmark` and `nuisances` give the new units' values where the originals were arrays.
        """
        notes: list[str] = []
        assignments, _ = self._apply(frame, benchmark, nuisances, notes)
        warn(notes)
        return assignments

    def breakdown(self) -> float | None:
        """The smallest share `harmed` at which the regret's 95% interval reaches 0.

        0 if no advantage is established even under monotonicity; None if it always is.
        """
        return breakdown(self._fitted.splits, self.assignments, self.benchmark, self.cost)

    def __repr__(self) -> str:
        lines = {
            "Moved toward treatment": f"{np.sum(self.assignments > self.benchmark)} units",
            "Moved toward control": f"{np.sum(self.assignments < self.benchmark)} units",
            "Unchanged": f"{np.sum(self.assignments == self.benchmark)} units",
            "Survival constraint": "binding" if self.binding else "not binding",
            "Threshold": "unused" if self.reason else f"{self.threshold:.4g}",
            "Worst-case regret": with_error(self.regret, self.regret_se, self.regret_interval),
            "Plug-in regret": f"{self.plugin_regret:.4f} (flatters the policy)",
            "Change in survival": with_error(self.survival_difference, self.survival_difference_se),
            "No fitted survival gain": f"{self.no_gain_share:.1%} of units",
        }
        if self.confidence:
            lines["Survival guarantee"] = f"{100 * self.confidence:g}% confidence"
        if self.cost:
            lines["Treatment cost"] = f"{self.cost:g}"
        title = f"Minimax-regret policy against benchmark {label(self._given_benchmark)}"
        return summary(title, lines, self.notes)

    def _apply(
        self, frame: pd.DataFrame, benchmark: Any, nuisances: Any, notes: list[str]
    ) -> tuple[Array, Array]:
        """New units' assignments and benchmark."""
        if not isinstance(frame, pd.DataFrame) or len(frame) == 0:
            raise InputError("New units must be a pandas DataFrame with at least one row.")
        predicted = self._fitted.predict(frame, nuisances, notes)
        values = self._new_benchmark(frame, benchmark, predicted)
        rule = self._solution.rule
        if rule and nuisances is None and (averaged := self._fitted.averaged_if_tied):
            keep_margin = self.binding and self.confidence is not None
            rule = self._problem.rule_for_new_units(
                self._solution, self.benchmark, averaged, keep_margin
            )
            if rule is None:
                notes.append(
                    "New units keep the benchmark: no threshold for them meets the survival "
                    "constraint."
                )
        if rule is None:
            return values, values
        return rule.assign(priority_scores(predicted, self.cost), values), values

    def _new_benchmark(self, frame: pd.DataFrame, given: Any, predicted: Nuisances) -> Array:
        if given is None:
            given = self._given_benchmark
            if np.ndim(given):
                raise InputError(
                    "The benchmark was an array, which says nothing of new units. Give their "
                    "values to predict as `benchmark`."
                )
        if _is_observed(given):
            return self._fitted.observed_policy(frame, predicted)
        return _on_frame(given, frame, "The benchmark")

    def _notes(self) -> tuple[str, ...]:
        notes: list[str] = []
        if self.reason:
            notes.append(Caution(f"The benchmark was returned, because {self.reason}."))
        if self._fitted.monotonicity.rejected:
            notes.append(Caution("The regret assumes monotonicity, which these data contradict."))
        if self.survival_difference < -1e-9:
            notes.append(
                Caution(
                    f"The policy's estimated survival rate is {-self.survival_difference:.2g} "
                    "below the benchmark's. The paper's rule accepts a shortfall that could be "
                    "chance; `confidence` does not."
                )
            )
        if self.plugin_regret > 1e-9:
            notes.append(
                Caution(
                    "Meeting the survival constraint made even the plug-in regret positive, so "
                    "the benchmark itself is the better choice."
                )
            )
        return tuple(notes)


def assign_new_units(policy: Policy, frame: pd.DataFrame, notes: list[str]) -> tuple[Array, Array]:
    """Their assignments and benchmark, for the package's other folders."""
    return policy._apply(frame, None, None, notes)


def on_sample(policy: Any, fitted: Fitted, what: str) -> Array:
    """A policy in any of its forms, as each sampled unit's probability of treatment."""
    if isinstance(policy, Policy) and policy._fitted is fitted:
        return policy.assignments.copy()
    if _is_observed(policy):
        roles = fitted.roles.treatment, fitted.roles.survival, fitted.roles.outcome
        if OBSERVED in fitted.frame.columns and OBSERVED not in roles:
            raise InputError(
                f"{OBSERVED!r} means the propensity, but is also a column. Rename the column."
            )
        return fitted.nuisances.e.copy()
    values = _on_frame(policy, fitted.frame, what)
    # In a tiny sample a true rule could match one of these by chance.
    if values.size >= 30 and np.ptp(values) > 0:
        for role, event in zip(("treatment", "survival", "outcome"), fitted.sample, strict=True):
            if np.array_equal(values, event) or np.array_equal(values, ~event):
                raise InputError(
                    f"{what} is a copy of the {role} column, but may depend only on what is known "
                    f"before treatment. For current practice use {OBSERVED!r}."
                )
    return values


def label(policy: Any) -> str:
    if isinstance(policy, str):
        return policy
    if isinstance(policy, Policy):
        return "learned"
    if callable(policy) or np.ndim(policy):
        return str(getattr(policy, "__name__", None) or getattr(policy, "name", None) or "custom")
    return f"{float(policy):g}"


def _is_observed(policy: Any) -> bool:
    return isinstance(policy, str) and policy == OBSERVED


def _on_frame(policy: Any, frame: pd.DataFrame, what: str) -> Array:
    if isinstance(policy, Policy):
        return policy.predict(frame)
    return probabilities(
        policy(frame.copy(deep=False)) if callable(policy) else policy, frame, what
    )
