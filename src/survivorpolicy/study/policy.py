"""A learned policy."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from survivorpolicy.core.bounds.estimands import Assignment
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.core.policy.breakdown import breakdown
from survivorpolicy.core.policy.threshold import Threshold
from survivorpolicy.files import StrPath, write_text
from survivorpolicy.notes import warn
from survivorpolicy.study.display.terms import Terms, if_then_lines
from survivorpolicy.study.display.text import Displayed, Summary, with_error
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import LearnedPolicy
from survivorpolicy.study.policies.probabilities import Predicts, is_observed
from survivorpolicy.study.policies.summary import LEAF_COLUMNS, SYNTHETIC, PolicySummary, summarise
from survivorpolicy.study.saving.assigner import (
    Assigner,
    assigner_for,
    new_units,
    rule_for_new_units,
)
from survivorpolicy.study.saving.policy_file import policy_text, read_policy

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Policy(Predicts, Displayed):
    """A policy that `Study.learn` made, or that `load_policy` read from a file.

    Attributes:
        assignments, benchmark: Each unit's probability of treatment, in the table's row order.
        priority_lower, priority_upper: Each unit's two priority scores.
        threshold, binding: The cut on those scores, and whether the survival constraint bound.
        regret, regret_se, regret_interval: Worst-case regret from the influence function, in the
            outcome's units. Negative is better than the benchmark.
        plugin_regret: The paper's estimate of the same, which flatters the policy.
        survival_difference, survival_difference_se: Survival less the benchmark's.
        no_gain_share: The share of units with no fitted gain in survival.
        reason: None, or why the benchmark itself was returned; `threshold` is then unused.
        leaves: For a tree, each leaf's condition, action, size and effects. Otherwise None.
        direction, harmed: What it was learned under.

    A loaded policy has no per-unit attributes, since a file holds no unit's data.
    """

    def __init__(
        self, source: LearnedPolicy | Assigner, summary: PolicySummary | None = None
    ) -> None:
        self._source = source
        self._summary = summary = summary or summarise(self._learned)
        self.direction, self.harmed = summary.direction, summary.harmed
        self.confidence, self.margin, self.cost = summary.confidence, summary.margin, summary.cost
        self.threshold, self.binding, self.reason = (
            summary.threshold,
            summary.binding,
            summary.reason,
        )
        self.regret, self.regret_se = summary.regret, summary.regret_se
        self.regret_interval, self.plugin_regret = summary.regret_interval, summary.plugin_regret
        self.survival_difference = summary.survival_difference
        self.survival_difference_se = summary.survival_difference_se
        self.no_gain_share, self.notes = summary.no_gain_share, summary.notes

    @cached_property
    def assignments(self) -> Array:
        return self._learned.policy.values + np.zeros(len(self._learned.fitted.units.frame))

    @cached_property
    def benchmark(self) -> Array:
        return self._learned.benchmark.values + np.zeros(len(self._learned.fitted.units.frame))

    @cached_property
    def priority_lower(self) -> Array:
        return self._learned.problem.priorities.lower.copy()

    @cached_property
    def priority_upper(self) -> Array:
        return self._learned.problem.priorities.upper.copy()

    @property
    def leaves(self) -> pd.DataFrame | None:
        if self._summary.leaves is None:
            return None
        table = pd.DataFrame(self._summary.leaves, columns=LEAF_COLUMNS)
        return table.astype(dict.fromkeys(table.columns[3:], float))

    def predict(
        self, frame: Any, *, benchmark: Any = None, nuisances: pd.DataFrame | None = None
    ) -> Array:
        """Each new unit's probability of treatment.

        `benchmark` and `nuisances` give the new units' values where the originals were arrays.
        """
        notes: list[str] = []
        assignments, _ = assign_new_units(self, frame, notes, benchmark, nuisances)
        warn(notes)
        return assignments

    def breakdown(self) -> float | None:
        """The smallest share `harmed` at which the regret's 95% interval reaches 0.

        0 if no advantage is established even under monotonicity; None if it always is.
        """
        learned = self._learned
        return breakdown(
            learned.fitted.splits, learned.policy, learned.benchmark, self.cost, self.direction
        )

    def plot(self) -> "Figure":
        """A tree as a diagram. For a threshold policy, how many units it moves."""
        from survivorpolicy.study.display import policy_figures

        summary = self._summary
        terms = Terms(*summary.arms, "", 1, None, summary.coin, synthetic=SYNTHETIC in self.notes)
        if summary.leaves is not None:
            return policy_figures.rule_figure(summary.outline, summary.leaves, terms, summary.coin)
        return policy_figures.moves_figure(summary.changes, terms)

    def save(self, path: StrPath) -> None:
        """Write the policy as JSON, for `load_policy` and `survivorpolicy assign`."""
        notes: list[str] = []
        text = saved_text(self, notes)
        try:
            write_text(text, Path(path).expanduser())
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Choose another path."
            ) from None
        warn(notes)

    def _summarised(self) -> Summary:
        summary = self._summary
        down, unchanged, up = summary.changes
        lines = {
            f"Moved toward {summary.arms[1]}": f"{up} units",
            f"Moved toward {summary.arms[0]}": f"{down} units",
            "Unchanged": f"{unchanged} units",
            "Survival constraint": "binding" if self.binding else "not binding",
            "Threshold": "unused" if self.reason else f"{self.threshold:.4g}",
            "Worst-case regret": with_error(self.regret, self.regret_se, self.regret_interval),
            "Plug-in regret": f"{self.plugin_regret:.4f} (flatters the policy)",
            "Change in survival": with_error(self.survival_difference, self.survival_difference_se),
            "No fitted survival gain": f"{self.no_gain_share:.1%} of units",
        }
        title = f"Minimax-regret policy against benchmark {summary.benchmark_name}"
        rule = []
        if summary.leaves is not None:
            lines = {name: lines[name] for name in ("Worst-case regret", "Change in survival")}
            rule = if_then_lines(summary.leaves, summary.arms, summary.coin)
            title = f"Rule against benchmark {summary.benchmark_name}"
        if self.confidence:
            lines["Survival guarantee"] = f"{100 * self.confidence:g}% confidence"
        if self.margin:
            lines["Margin"] = f"at most {1000 * self.margin:g} lives per thousand lost"
        if (self.direction, self.harmed) != ("saves", 0):
            lines["Assumed"] = f"direction {self.direction}, {self.harmed:g} harmed"
        if self.cost:
            lines["Treatment cost"] = f"{self.cost:g}"
        return Summary(title, lines, self.notes, rule)

    @property
    def _learned(self) -> LearnedPolicy:
        if isinstance(self._source, Assigner):
            raise _NoSample("A loaded policy holds no units. Assign a table with its `predict`.")
        return self._source

    @cached_property
    def _assigner(self) -> Assigner:
        if isinstance(source := self._source, Assigner):
            return source
        return assigner_for(source, rule_for_new_units(source), source.spec.benchmark)

    def _judged_on(self, fitted: Fitted) -> tuple[Assignment, Assignment] | None:
        source = self._source
        own = isinstance(source, LearnedPolicy) and source.fitted is fitted
        return (self._learned.policy, self._learned.benchmark) if own else None

    def _was_learned_from(self, fitted: Fitted) -> bool:
        return self._assigner.was_learned_from(fitted.units)


class _NoSample(InputError, AttributeError):
    pass


def load_policy(path: StrPath) -> Policy:
    """Read a policy that `Policy.save` or `survivorpolicy analyze` wrote."""
    summary, assigner = read_policy(path)
    return Policy(assigner, summary)


# The functions below are for the package's other folders, and not part of the public interface.


def summary_of(policy: Policy) -> PolicySummary:
    return policy._summary


def needs_of(policy: Policy) -> Assigner:
    return policy._assigner


def saved_text(policy: Policy, notes: list[str], synthetic: bool = False) -> str:
    summary = policy._summary
    if synthetic and SYNTHETIC not in summary.notes:
        summary = summary._replace(notes=(*summary.notes, SYNTHETIC))
    return policy_text(summary, policy._assigner, notes)


def assign_new_units(
    policy: Policy, table: Any, notes: list[str], benchmark: Any = None, nuisances: Any = None
) -> tuple[Array, Array]:
    """Their assignments and their benchmark."""
    learned, supplied = policy._source, None
    if isinstance(learned, Assigner):
        if nuisances is not None:
            raise InputError("A loaded policy uses its own models. Leave out `nuisances`.")
        return learned.apply(table, notes, benchmark)
    if nuisances is not None:
        against = benchmark if is_observed(benchmark) else learned.spec.benchmark
        assigner = assigner_for(learned, learned.rule, against)
        supplied = learned.fitted.reader.read_new(nuisances, new_units(table))
    elif is_observed(benchmark):
        assigner = assigner_for(learned, rule_for_new_units(learned), benchmark)
    else:
        assigner = policy._assigner
    if isinstance(learned.rule, Threshold) and not isinstance(assigner.rule, Threshold):
        notes.append(
            "New units keep the benchmark: no threshold for them meets the survival constraint."
        )
    return assigner.apply(table, notes, benchmark, supplied)
