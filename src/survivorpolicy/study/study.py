"""A fitted study, on which policies are evaluated and learned."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.nuisance.training import OUTCOMES, targets
from survivorpolicy.notes import Caution, as_list, check_whole, option, warn
from survivorpolicy.study.advice import Recommendation, parts_of, recommendation
from survivorpolicy.study.assumptions import assumptions_table, holding
from survivorpolicy.study.baseline import baseline
from survivorpolicy.study.checks.fit_quality import arm_counts, loss_weights, prediction_fit
from survivorpolicy.study.display.tables import draw_assumptions, draw_over_time, with_figure
from survivorpolicy.study.display.text import Displayed, Summary
from survivorpolicy.study.effect import Effect, EffectEstimator
from survivorpolicy.study.evaluation import Evaluation, evaluate
from survivorpolicy.study.fitted.options import check_settings
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.over_time import effects_over_time, survival_curves
from survivorpolicy.study.policies.learning import PolicySpec, learn, policy_spec
from survivorpolicy.study.policies.probabilities import OBSERVED, label, on_sample
from survivorpolicy.study.policies.summary import SYNTHETIC
from survivorpolicy.study.policy import Policy
from survivorpolicy.study.tipping import tipping_points, tipping_table


class Study(Displayed):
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
        direction: str | None = None,
        confounding: float = 1.0,
    ) -> Evaluation:
        """Bound the policy's mean outcome among those who would survive either way.

        Args:
            benchmark: Also give the worst-case regret against this. A policy learned on this
                study brings its own.
            direction, harmed, confounding: As in `effect`. The direction is "saves" unless it is
                given or the policy was learned under another.
            cost: The cost of treating one always-survivor, in units of the outcome.
            level: The level of the intervals.
        """
        if direction is None:
            direction = policy.direction if isinstance(policy, Policy) else "saves"
        check_settings(
            harmed=harmed, cost=cost, level=level, direction=direction, confounding=confounding
        )
        fitted, against, assumption = self._fitted, None, Assumption(direction, harmed)
        notes: list[str] = []
        values = on_sample(policy, fitted, "The policy", notes)
        if benchmark is not None:
            against = on_sample(benchmark, fitted, "The benchmark", notes)
        elif isinstance(policy, Policy) and (own := policy._judged_on(fitted)):
            against = own[1]
        strata = fitted.strata(assumption)
        result = evaluate(
            fitted, strata, label(policy), values, against, assumption, cost, level, confounding
        )
        result = replace(result, notes=(*notes, *result.notes))
        warn(note for note in result.notes if isinstance(note, Caution))
        return result

    def effect(
        self,
        *,
        harmed: float = 0.0,
        level: float = 0.95,
        direction: str = "saves",
        confounding: float = 1.0,
        assume: str | None = None,
    ) -> Effect:
        """The effect of treating everyone rather than nobody.

        Args:
            direction: What treatment is assumed to do to survival: it only "saves", it only
                "kills", or "either" of the two depending on the covariates.
            harmed: The share of exceptions to that.
            level: The level of the intervals.
            confounding: Allow for something unmeasured that moves the odds of treatment by up to
                this factor.
            assume: Also assume that given the covariates always-survivors do no worse than other
                survivors ("dominance"), or just as well ("ignorability", which gives a point).
        """
        result = self._estimator(harmed, level, direction, confounding, assume).overall()
        warn(note for note in result.notes if isinstance(note, Caution))
        return result

    def effects(
        self,
        by: Iterable[Hashable] | Hashable = (),
        *,
        harmed: float = 0.0,
        level: float = 0.95,
        direction: str = "saves",
        confounding: float = 1.0,
        assume: str | None = None,
    ) -> pd.DataFrame:
        """`effect` as a table: overall, then for each level of each column in `by`.

        The table's `plot()` draws it.
        """
        estimator = self._estimator(harmed, level, direction, confounding, assume)
        if isinstance(by, pd.Series | pd.DataFrame):
            raise InputError("`by` takes the names of columns, not the columns themselves.")
        notes: list[str] = []
        table = estimator.table(as_list(by), notes)
        warn(notes)
        return table

    def over_time(
        self,
        times: Iterable[float | str],
        *,
        harmed: float = 0.0,
        level: float = 0.95,
        direction: str = "saves",
        confounding: float = 1.0,
        assume: str | None = None,
    ) -> pd.DataFrame:
        """`effect` at each of these times, with each arm's survival. It needs a table of visits.

        The models are fitted again for each time. The table's `plot()` draws it beneath the
        survival curves.
        """
        asked: dict[str, Any] = {"level": level, "confounding": confounding, "assume": assume}
        check_settings(harmed=harmed, direction=direction, **asked)
        fitted, times, assumption = self._fitted, as_list(times), Assumption(direction, harmed)
        notes: list[str] = []
        table = effects_over_time(fitted, times, notes, assumption=assumption, **asked)
        warn(notes)
        curves = survival_curves(fitted, times)
        return with_figure(
            table, partial(draw_over_time, curves=curves, terms=fitted.terms, level=level)
        )

    def baseline(self) -> pd.DataFrame:
        """The covariates by arm: a row for each number, and for each `level` of a factor.

        `treated` and `control` are means or shares, beside a number's `_sd`. A `_count` is of the
        units in that level, or of those for whom the number is recorded. Where the propensity is
        fitted, the `weighted_` columns show the arms after weighting by it.
        """
        return baseline(self._fitted)

    def assumptions(
        self,
        *,
        direction: str = "saves",
        harmed: float = 0.0,
        confounding: float = 1.0,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """The effect among always-survivors under each assumption, from the strongest on.

        `belief` says what each row takes on trust. A row that the data have `rejected` has no
        bounds. The table's `plot()` draws it.

        Args:
            direction: As in `effect`. If the data reject it, the rows of confounding use "either".
            harmed, confounding: A share and a factor to include beside the usual ones. With a known
                propensity there are no usual factors.
            level: The level of the intervals.
        """
        check_settings(harmed=harmed, level=level, direction=direction, confounding=confounding)
        table = assumptions_table(self._fitted, Assumption(direction, harmed), confounding, level)
        return with_figure(table, partial(draw_assumptions, terms=self._fitted.terms, level=level))

    def tipping_points(
        self, advice: Recommendation | None = None, *, direction: str = "saves", harmed: float = 0.0
    ) -> pd.DataFrame:
        """The least `confounding` that undoes each claim, and then each covariate's own factor.

        A claim has a row only if it stands without confounding. Infinity means beyond 20.

        Args:
            advice: What `recommend` returned, to include its claims.
            direction, harmed: As in `effect`. If the data reject them, "either" is used.
        """
        check_settings(harmed=harmed, direction=direction)
        fitted, given = (
            self._fitted,
            parts_of(advice)[0] if isinstance(advice, Recommendation) else None,
        )
        if advice is not None and not (given and given.chosen.learned.fitted is fitted):
            raise InputError("`advice` must be what this study's `recommend` returned.")
        assumption = holding(fitted, Assumption(direction, harmed))
        return tipping_table(tipping_points(fitted, assumption, given))

    def learn(
        self,
        benchmark: Any,
        *,
        confidence: float | None = None,
        cost: float = 0.0,
        margin: float = 0.0,
        depth: int | None = None,
        direction: str = "saves",
        harmed: float = 0.0,
    ) -> Policy:
        """Find the policy of least worst-case regret that saves as many lives as the benchmark.

        Args:
            confidence: Require the survival constraint to hold with this confidence, rather than
                only as estimated.
            cost: The cost of treating one always-survivor, in units of the outcome.
            margin: How far below the benchmark's the guaranteed survival rate may be: 0.02 is 20
                lives per thousand. With a margin, `confidence` is 0.95 unless it is given.
            depth: Learn a tree of at most this depth, 0 to 2, that can be followed by hand.
            direction, harmed: As in `effect`.
        """
        notes: list[str] = []
        spec = self._spec(benchmark, confidence, margin, cost, depth, direction, harmed, notes)
        policy = Policy(learn(self._fitted, spec))
        warn(note for note in (*notes, *policy.notes) if note != SYNTHETIC)
        return policy

    def recommend(
        self,
        benchmark: Any = OBSERVED,
        *,
        confidence: float | None = None,
        cost: float = 0.0,
        margin: float = 0.0,
        depth: int = 2,
        direction: str = "saves",
        harmed: float = 0.0,
    ) -> Recommendation:
        """What is safe to do instead of the benchmark: give everyone one arm, follow a rule, or
        change nothing. This is what the report says.

        Args:
            confidence, cost, margin: As in `learn`.
            depth: The deepest rule that may be advised, 0 to 2.
            direction, harmed: As in `effect`. Lives are judged without them. If survival points
                against them, outcomes are compared under the direction "either".
        """
        check_whole(option("depth"), depth, 0)
        notes: list[str] = []
        spec = self._spec(benchmark, confidence, margin, cost, depth, direction, harmed, notes)
        advice = recommendation(self._fitted, spec, notes)
        warn(advice.notes)
        return advice

    def _estimator(
        self, harmed: float, level: float, direction: str, confounding: float, assume: str | None
    ) -> EffectEstimator:
        check_settings(
            harmed=harmed, level=level, direction=direction, confounding=confounding, assume=assume
        )
        return EffectEstimator(
            self._fitted, Assumption(direction, harmed), level, confounding, assume
        )

    def _spec(
        self,
        benchmark: Any,
        confidence: float | None,
        margin: float,
        cost: float,
        depth: int | None,
        direction: str,
        harmed: float,
        notes: list[str],
    ) -> PolicySpec:
        check_settings(
            confidence=confidence,
            cost=cost,
            margin=margin,
            depth=depth,
            direction=direction,
            harmed=harmed,
        )
        assumption = Assumption(direction, harmed)
        return policy_spec(
            self._fitted, benchmark, confidence, margin, cost, assumption, depth, notes
        )

    @property
    def nuisances(self) -> pd.DataFrame:
        """The out-of-fold e (after clipping), p0, p1, mu0 and mu1, averaged over any repeats.

        With gaps in follow-up there are also r0 and r1, or c0 and c1.
        """
        fitted = self._fitted
        table = pd.DataFrame(fitted.nuisances.named(), index=fitted.units.frame.index)
        return table.assign(**{name: fitted.sign * table[name] for name in OUTCOMES})

    @property
    def scores(self) -> pd.DataFrame:
        """The influence-function scores of p0, p1, q0 and q1, averaged over any repeats."""
        fitted = self._fitted
        means = {
            f"{name}{z}": sign * sum(getattr(s[z], name).score for s in fitted.splits)
            for name, sign in (("p", 1), ("q", fitted.sign))
            for z in (0, 1)
        }
        return pd.DataFrame(means, index=fitted.units.frame.index) / len(fitted.splits)

    @property
    def losses(self) -> pd.DataFrame:
        """Each nuisance's out-of-fold Brier score, beside that of predicting its mean.

        For an amount that is its mean squared error.
        """
        fitted, fits = self._fitted, {}
        sample = fitted.sample
        for name, (rows, target) in targets(sample).items():
            sign, observed = (fitted.sign, sample.outcome) if name in OUTCOMES else (1.0, target)
            predicted = getattr(fitted.nuisances, name)[rows]
            used = loss_weights(sample, name, rows)
            fits[name] = prediction_fit(sign * predicted, sign * observed[rows], used)._asdict()
        return pd.DataFrame.from_dict(fits, orient="index").rename_axis("nuisance")

    def _summarised(self) -> Summary:
        fitted = self._fitted
        units, options, lines = fitted.units, fitted.options, {}
        for counts, read in zip(arm_counts(fitted.sample), units.reading["arms"], strict=True):
            parts = [f"{counts.units} units", f"{counts.survivors} survivors"]
            parts += [] if units.roles.better else [f"{counts.successes} successes"]
            parts += [f"{read['without_outcome']} without an outcome"] * bool(
                read["without_outcome"]
            )
            unknown = "censored" if units.reading["time"] else "of unknown survival"
            parts += [f"{read['unknown']} {unknown}"] * bool(read["unknown"])
            lines[counts.arm] = f"{', '.join(parts)} ({read['name']})"
        lines["Covariates"] = ", ".join(map(str, units.covariate_names)) or "none"
        if time := units.reading["time"]:
            lines["Survival to"] = f"{time['column']} = {time['at']:g}"
        if cluster := units.reading["cluster"]:
            lines["Clusters"] = f"{cluster['count']} ({cluster['column']})"
        if weights := units.reading["weights"]:
            lines["Weights"] = weights["column"]
        lines["Nuisances"] = fitted.learner_name
        if fitted.models:
            lines["Cross-fitting"] = (
                f"{options.repeats} x {options.folds} folds, seed {options.seed}"
            )
        return Summary(
            f"Study of {len(units.frame)} units{' (synthetic data)' * fitted.synthetic}",
            lines,
            self.notes,
        )


def state_of(study: Study) -> Fitted:
    """For the package's other folders. What it returns is not part of the public interface."""
    return study._fitted
