"""The paper's score-based policy, which is not the advice, in aggregates for the report."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from survivorpolicy.core.bounds.estimands import in_split, worst_case_regret
from survivorpolicy.core.forms import Array, Mask, PerUnit
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.notes import Caution
from survivorpolicy.report.benchmarks import Against, Benchmarks, against_each
from survivorpolicy.report.diagnostics import binned
from survivorpolicy.report.scope import Scope
from survivorpolicy.report.sensitivity import Sensitivity
from survivorpolicy.study.baseline import measures
from survivorpolicy.study.checks.monotonicity import AgainstMonotonicity, rejects
from survivorpolicy.study.policies.learning import LearnedPolicy
from survivorpolicy.study.policies.levels import Comparison
from survivorpolicy.study.policies.probabilities import name_of
from survivorpolicy.study.policies.summary import SYNTHETIC, PolicySummary
from survivorpolicy.study.question import Question

# Priority scores span many orders of magnitude, so they are binned on an arcsinh scale, in units
# of the outcome's range.
_PRIORITY_SCALE = 0.02
_PRIORITY_LIMIT = 10.0
_PRIORITY_BINS = 48


@dataclass(frozen=True)
class PriorityHistogram:
    """Counts of the two scores, on an axis from 0 to 1.

    Attributes:
        ticks: Each is a place on that axis, and the score there.
        threshold: The place of the policy's cut, or None if the benchmark was returned.
    """

    lower: tuple[int, ...]
    upper: tuple[int, ...]
    ticks: tuple[tuple[float, float], ...]
    threshold: float | None


@dataclass(frozen=True)
class CovariateByMove:
    """A number's mean, or a `level`'s share, among those moved each way. None for too few."""

    covariate: str
    level: str | None
    to_control: float | None
    unchanged: float | None
    to_treatment: float | None


@dataclass(frozen=True)
class ScoreBased:
    """
    Attributes:
        question: What it was learned under, which allows for no share harmed.
        rejected: Whether the data contradict that, so that the page leaves it out.
        policy: Against the main benchmark.
        by_split: Its worst-case change by each split alone, if there are several.
        cautions: About it and the listed policies. None of them bears on the effect or the advice.
    """

    question: Question
    rejected: bool
    policy: Against
    benchmarks: Benchmarks
    sensitivity: Sensitivity
    priorities: PriorityHistogram
    covariates: tuple[CovariateByMove, ...]
    by_split: tuple[float, ...]
    cautions: tuple[str, ...]


def score_based_findings(
    learned: LearnedPolicy,
    summary: PolicySummary,
    benchmarks: Benchmarks,
    sensitivity: Sensitivity,
    notes: list[str],
) -> ScoreBased:
    """`notes` are those that `compare_benchmarks` made."""
    fitted, benchmark = learned.fitted, name_of(learned.spec.benchmark)
    levels = {each.name: each.levels for each in benchmarks.evaluations}
    # The main benchmark is evaluated first, unless it is listed again under its own name.
    start = levels.get(benchmark, benchmarks.evaluations[0].levels)
    return ScoreBased(
        question=learned.spec.question,
        rejected=rejects(fitted, learned.spec.assumption),
        policy=Against(benchmark, summary, Comparison.of(summary, fitted.sign, start)),
        benchmarks=benchmarks,
        sensitivity=sensitivity,
        priorities=_priority_histogram(learned, summary),
        covariates=tuple(_covariates_by_move(learned)),
        by_split=_change_by_split(learned),
        cautions=tuple(str(note) for note in notes if isinstance(note, Caution)),
    )


def compare_benchmarks(
    learned: LearnedPolicy, summary: PolicySummary, question: Question, scope: Scope
) -> tuple[Benchmarks, list[str]]:
    """The listed policies' results, and the notes on them and on the score-based policy."""
    notes: list[str] = []
    benchmarks = against_each(learned, summary, question, scope, notes)
    for each in benchmarks.evaluations:
        notes += [note for note in each.evaluation.notes if isinstance(note, Caution)]
    if not rejects(learned.fitted, learned.spec.assumption):
        own = [note for note in summary.notes if note != SYNTHETIC]
        notes += [type(note)(f"Score-based policy: {note}") for note in own]
    # The report has one warning of a rejected assumption, which stands for all that follow from it.
    kept = [note for note in notes if not isinstance(note, AgainstMonotonicity)]
    return benchmarks, list(dict.fromkeys(kept))


def _covariates_by_move(learned: LearnedPolicy) -> Iterator[CovariateByMove]:
    fitted = learned.fitted
    size = fitted.sample.treated.size
    change = np.broadcast_to(learned.policy.values - learned.benchmark.values, size)
    weights = fitted.sample.sampling.weighted(1.0)

    def shares(members: Mask) -> Array | None:
        """Each unit's part in the group's mean, unless the group is too small to show."""
        if np.count_nonzero(members) < SMALLEST_GROUP:
            return None
        weighted = members * weights
        return weighted / weighted.sum()

    def mean(values: Array, parts: Array | None) -> float | None:
        return None if parts is None else float(parts @ values)

    to_control, unchanged, to_treatment = (
        shares(change < 0),
        shares(change == 0),
        shares(change > 0),
    )
    for measure in measures(fitted):
        yield CovariateByMove(
            covariate=measure.covariate,
            level=measure.level,
            to_control=mean(measure.values, to_control),
            unchanged=mean(measure.values, unchanged),
            to_treatment=mean(measure.values, to_treatment),
        )


def _priority_histogram(learned: LearnedPolicy, summary: PolicySummary) -> PriorityHistogram:
    scale, priorities = learned.fitted.sample.scale, learned.problem.priorities
    width = scale.best - scale.worst
    reach = np.arcsinh(_PRIORITY_LIMIT / _PRIORITY_SCALE)

    def place(scores: PerUnit) -> Array:
        return np.clip(0.5 + np.arcsinh(scores / (width * _PRIORITY_SCALE)) / (2 * reach), 0, 1)

    power = float(10.0 ** np.floor(np.log10(width)))
    ticks = [power * multiple for multiple in (-1, -0.1, 0, 0.1, 1)]
    return PriorityHistogram(
        lower=binned(place(priorities.lower), _PRIORITY_BINS),
        upper=binned(place(priorities.upper), _PRIORITY_BINS),
        ticks=tuple((float(place(tick)), tick) for tick in ticks),
        threshold=None if summary.reason else float(place(summary.threshold)),
    )


def _change_by_split(learned: LearnedPolicy) -> tuple[float, ...]:
    if len(learned.fitted.splits) == 1:
        return ()
    changes = []
    for k, stratum in enumerate(learned.problem.strata):
        benchmark = in_split(learned.benchmark, k)
        regret = worst_case_regret(stratum, learned.policy, benchmark, learned.spec.cost)
        changes.append(-learned.fitted.sign * regret.value)
    return tuple(changes)
