"""A fitted study, on which policies are evaluated and learned."""

from typing import Any

import pandas as pd

from survivorpolicy.core.crossfit import targets
from survivorpolicy.core.diagnostics import arm_counts, prediction_fit
from survivorpolicy.core.scores import Scores
from survivorpolicy.notes import Caution, check_extensions, check_range, warn
from survivorpolicy.study.evaluation import Evaluation, evaluate
from survivorpolicy.study.policy import Policy, label, on_sample
from survivorpolicy.study.state import Fitted
from survivorpolicy.study.text import summary


class Study:
    """One set of cross-fitted nuisances. `survivorpolicy.fit` makes it.

    A policy or benchmark is a probability of treatment: a number, an array, a column's name, a
    function of the table, "observed" (the propensity), or a learned `Policy`.

    Attributes:
        notes: Everything that the fit warned of.
        clipped: How many propensities were clipped.
    """

    def __init__(self, fitted: Fitted, notes: list[str]) -> None:
        self._fitted = fitted
        self.notes = tuple(notes)
        self.clipped = fitted.clipped

    def evaluate(
        self,
        policy: Any,
        *,
        benchmark: Any = None,
        harmed: float = 0.0,
        cost: float = 0.0,
        level: float = 0.95,
    ) -> Evaluation:
        """Bound the policy's success rate among those who would survive either way.

        Args:
            benchmark: Also give the worst-case regret against this. A policy learned on this
                study brings its own.
            harmed: The share of those who survive under control who would die under treatment.
            cost: The cost of treating one always-survivor, in units of the outcome.
            level: The level of the intervals.
        """
        check_extensions(harmed=harmed, cost=cost)
        check_range("`level`", level, 0.5, 1)
        values = on_sample(policy, self._fitted, "The policy")
        if benchmark is not None:
            benchmark = on_sample(benchmark, self._fitted, "The benchmark")
        elif isinstance(policy, Policy) and policy._fitted is self._fitted:
            benchmark = policy.benchmark
        splits = self._fitted.splits
        result = evaluate(splits, label(policy), values, benchmark, harmed, cost, level)
        warn(note for note in result.notes if isinstance(note, Caution))
        return result

    def learn(
        self, benchmark: Any, *, confidence: float | None = None, cost: float = 0.0
    ) -> Policy:
        """Find the policy of least worst-case regret that saves as many lives as the benchmark.

        Args:
            confidence: Require the survival constraint to hold with this confidence, rather than
                only as estimated.
            cost: The cost of treating one always-survivor, in units of the outcome.
        """
        check_extensions(confidence=confidence, cost=cost)
        policy = Policy(self._fitted, self._fitted.problem(cost), benchmark, confidence)
        warn(policy.notes)
        return policy

    @property
    def nuisances(self) -> pd.DataFrame:
        """The out-of-fold e (after clipping), p0, p1, mu0 and mu1, averaged over any repeats."""
        return pd.DataFrame(self._fitted.nuisances._asdict(), index=self._fitted.frame.index)

    @property
    def scores(self) -> pd.DataFrame:
        """The influence-function scores of p0, p1, q0 and q1, averaged over any repeats."""
        splits = self._fitted.splits
        means = {
            name: sum(getattr(scores, name).score for scores in splits) / len(splits)
            for name in Scores._fields
        }
        return pd.DataFrame(means, index=self._fitted.frame.index)

    @property
    def losses(self) -> pd.DataFrame:
        """Each nuisance's out-of-fold Brier score, beside that of predicting its mean."""
        fits = {
            name: prediction_fit(getattr(self._fitted.nuisances, name)[rows], event[rows])._asdict()
            for name, (rows, event) in targets(self._fitted.sample).items()
        }
        return pd.DataFrame.from_dict(fits, orient="index").rename_axis("nuisance")

    def __repr__(self) -> str:
        fitted = self._fitted
        lines = {
            arm: f"{units} units, {survivors} survivors, {successes} successes"
            for arm, units, survivors, successes in arm_counts(fitted.sample)
        }
        lines["Covariates"] = ", ".join(map(str, fitted.covariate_names)) or "none"
        lines["Nuisances"] = fitted.learner
        if fitted.predictor:
            lines["Cross-fitting"] = (
                f"{len(fitted.splits)} x {fitted.folds} folds, seed {fitted.seed}"
            )
        return summary(f"Study of {len(fitted.frame)} units", lines, self.notes)


def state_of(study: Study) -> Fitted:
    """For the package's other folders. What it returns is not part of the public interface."""
    return study._fitted
