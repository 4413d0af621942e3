"""A fitted study, on which policies are evaluated and learned."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.nuisance.training import OUTCOMES
from survivorpolicy.notes import Caution, as_list, warn
from survivorpolicy.study.advice.result import Recommendation, decision_of, recommend
from survivorpolicy.study.baseline import baseline, baseline_table
from survivorpolicy.study.checks.fit_notes import FitNotes
from survivorpolicy.study.checks.fit_quality import model_fits
from survivorpolicy.study.checks.monotonicity import holding
from survivorpolicy.study.checks.overlap import check_comparable
from survivorpolicy.study.description import study_lines
from survivorpolicy.study.display.text import Displayed, Summary
from survivorpolicy.study.effects.answer import Effect
from survivorpolicy.study.effects.assumptions import under_each_assumption
from survivorpolicy.study.effects.estimation import effects_by, overall_effect
from survivorpolicy.study.effects.over_time import effects_over_time
from survivorpolicy.study.effects.tables import assumptions_table, effects_table, over_time_table
from survivorpolicy.study.evaluation import Evaluation, Evaluator
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.policies.learning import learn, policy_spec
from survivorpolicy.study.policies.probabilities import OBSERVED, name_of, on_sample
from survivorpolicy.study.policies.summary import SYNTHETIC
from survivorpolicy.study.policy import Policy
from survivorpolicy.study.question import Question, check_depth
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
        self._fit_notes = FitNotes(fitted, notes)
        self.notes = tuple(self._fit_notes.about(Question()))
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
            cost: The cost of treating one always-survivor, in units of the outcome. A learned
                policy brings neither its `cost` nor its `harmed`, and warns if it had one.
            level: The level of the intervals.
        """
        if direction is None:
            direction = policy.direction if isinstance(policy, Policy) else "saves"
        question = Question(
            direction=direction, harmed=harmed, confounding=confounding, level=level, cost=cost
        )
        check_comparable(self._fitted)
        notes: list[str] = []
        values = on_sample(policy, self._fitted, "The policy", notes)
        against = None
        if isinstance(policy, Policy):
            notes += _forgotten_settings(policy, question)
            own = policy._judged_on(self._fitted)
            against = own.benchmark if own else None
        if benchmark is not None:
            against = on_sample(benchmark, self._fitted, "The benchmark", notes)
        result = Evaluator(self._fitted, question).evaluate(name_of(policy).label, values, against)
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
        population: str = "all",
        death_counts_as: float | None = None,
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
            population: Whom the effect is about: "all", those who were "treated", the "control"
                arm, or the "overlap" population, who could have had either.
            death_counts_as: Its value in the composite, on the outcome's own scale, such as 0 for
                a utility. By default it is the worst outcome seen.
        """
        question = Question(
            direction=direction,
            harmed=harmed,
            confounding=confounding,
            assume=assume,
            level=level,
            population=population,
            death_counts_as=death_counts_as,
        )
        result = overall_effect(self._fitted, question)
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
        population: str = "all",
        death_counts_as: float | None = None,
    ) -> pd.DataFrame:
        """`effect` as a table: overall, then for each level of each column in `by`.

        The table's `plot()` draws it.
        """
        question = Question(
            direction=direction,
            harmed=harmed,
            confounding=confounding,
            assume=assume,
            level=level,
            population=population,
            death_counts_as=death_counts_as,
        )
        if isinstance(by, pd.Series | pd.DataFrame):
            raise InputError("`by` takes the names of columns, not the columns themselves.")
        notes: list[str] = []
        effects = effects_by(self._fitted, question, as_list(by), notes)
        warn(notes)
        return effects_table(effects, self._fitted.terms)

    def over_time(
        self,
        times: Iterable[float | str],
        *,
        harmed: float = 0.0,
        level: float = 0.95,
        direction: str = "saves",
        confounding: float = 1.0,
        assume: str | None = None,
        population: str = "all",
        death_counts_as: float | None = None,
    ) -> pd.DataFrame:
        """`effect` at each of these times, with each arm's survival. It needs a table of visits.

        The models are fitted again for each time. The table's `plot()` draws it beneath the
        survival curves.
        """
        question = Question(
            direction=direction,
            harmed=harmed,
            confounding=confounding,
            assume=assume,
            level=level,
            population=population,
            death_counts_as=death_counts_as,
        )
        notes: list[str] = []
        (found,) = effects_over_time(self._fitted, [question], as_list(times), notes)
        warn(notes)
        return over_time_table(found, self._fitted.terms)

    def baseline(self, *, population: str = "all") -> pd.DataFrame:
        """The covariates by arm: a row for each number, and for each `level` of a factor.

        `treated` and `control` are means or shares, beside a number's `_sd`. A `_count` is of the
        units in that level, or of those for whom the number is recorded. Where the propensity is
        fitted, the `weighted_` columns show the arms after weighting by it.

        Args:
            population: As in `effect`. The arms are then weighted to resemble it, and
                `population_mean` and `population_sd` describe it.
        """
        question = Question(population=population)
        return baseline_table(baseline(self._fitted, question.population))

    def assumptions(
        self,
        *,
        direction: str = "saves",
        harmed: float = 0.0,
        confounding: float = 1.0,
        level: float = 0.95,
        population: str = "all",
    ) -> pd.DataFrame:
        """The effect among always-survivors under each assumption, from the strongest on.

        `belief` says what each row takes on trust. A row that the data have `rejected` has no
        bounds. The table's `plot()` draws it.

        Args:
            direction: As in `effect`. If the data reject it, the rows of confounding use "either".
            harmed, confounding: A share and a factor to include beside the usual ones. With a known
                propensity there are no usual factors.
            level: The level of the intervals.
            population: As in `effect`. Only "all" has rows of confounding.
        """
        question = Question(
            direction=direction,
            harmed=harmed,
            confounding=confounding,
            level=level,
            population=population,
        )
        rows = under_each_assumption(self._fitted, question)
        return assumptions_table(rows, question, self._fitted.terms)

    def tipping_points(
        self, advice: Recommendation | None = None, *, direction: str = "saves", harmed: float = 0.0
    ) -> pd.DataFrame:
        """The least `confounding` that undoes each claim, and then each covariate's own factor.

        A claim has a row only if it stands without confounding. Infinity means beyond 20.

        Args:
            advice: What `recommend` returned, to include its claims.
            direction, harmed: As in `effect`. If the data reject them, "either" is used.
        """
        question = Question(direction=direction, harmed=harmed)
        decision = decision_of(advice) if isinstance(advice, Recommendation) else None
        is_ours = decision is not None and decision.candidates.fitted is self._fitted
        if advice is not None and not is_ours:
            raise InputError("`advice` must be what this study's `recommend` returned.")
        effect = overall_effect(self._fitted, holding(self._fitted, question))
        return tipping_table(tipping_points(self._fitted, effect, decision))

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
        question = Question(
            direction=direction,
            harmed=harmed,
            cost=cost,
            confidence=confidence,
            margin=margin,
            depth=depth,
        )
        check_comparable(self._fitted)
        notes: list[str] = []
        spec = policy_spec(self._fitted, question, benchmark, notes)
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
        check_depth(depth)
        question = Question(
            direction=direction,
            harmed=harmed,
            cost=cost,
            confidence=confidence,
            margin=margin,
            depth=depth,
        )
        check_comparable(self._fitted)
        notes: list[str] = []
        spec = policy_spec(self._fitted, question, benchmark, notes)
        advice = recommend(self._fitted, spec, notes)
        warn(advice.notes)
        return advice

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
        splits = fitted.splits
        totals = {
            "p0": sum(scores.control.p.score for scores in splits),
            "p1": sum(scores.treated.p.score for scores in splits),
            "q0": fitted.sign * sum(scores.control.q.score for scores in splits),
            "q1": fitted.sign * sum(scores.treated.q.score for scores in splits),
        }
        return pd.DataFrame(totals, index=fitted.units.frame.index) / len(splits)

    @property
    def losses(self) -> pd.DataFrame:
        """Each nuisance's out-of-fold Brier score, beside that of predicting its mean.

        For an amount that is its mean squared error.
        """
        fits = {name: fit._asdict() for name, fit in model_fits(self._fitted).items()}
        return pd.DataFrame.from_dict(fits, orient="index").rename_axis("nuisance")

    def _summarised(self) -> Summary:
        terms = self._fitted.terms
        title = terms.titled(f"Study of {len(self._fitted.units.frame)} {terms.names.units}")
        return Summary(title, study_lines(self._fitted), self.notes)


def _forgotten_settings(policy: Policy, question: Question) -> Iterator[str]:
    """A caution for each setting that shaped the policy, but that its evaluation leaves at 0."""
    for name in ("cost", "harmed"):
        learned_with = getattr(policy, name)
        if learned_with and not getattr(question, name):
            yield Caution(
                f"The policy was learned with {name}={learned_with:g}, but is evaluated here with "
                f"{name}=0, so the regret is not the policy's own. Give `{name}` to `evaluate` too."
            )


def state_of(study: Study) -> Fitted:
    """For the package's other folders. What it returns is not part of the public interface."""
    return study._fitted


def notes_of(study: Study) -> FitNotes:
    """The fit's notes for any question. Like `state_of`, it is for the package's other folders."""
    return study._fit_notes
