"""A `Reading` and its parts, each made from the columns as they were read."""

import numpy as np
import pandas as pd

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.inputs import cells
from survivorpolicy.inputs.analysed_rows import AnalysedRows
from survivorpolicy.inputs.columns import Column
from survivorpolicy.inputs.covariates.coders import Coder, Factor
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.inputs.reading_record import (
    ArmRead,
    ClusterRead,
    CovariateRead,
    ImputedRead,
    OutcomeRead,
    Reading,
    ScheduledVisit,
    StartRead,
    SurvivalRead,
    TimeRead,
    TreatmentRead,
    VisitsRead,
    WeightsRead,
)
from survivorpolicy.inputs.roles.clock import Clock
from survivorpolicy.inputs.roles.elapsed import Elapsed
from survivorpolicy.inputs.roles.events import Event, level_counts
from survivorpolicy.inputs.roles.follow_up import FollowUp
from survivorpolicy.inputs.roles.patients import Patients
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.roles.survival import Survival

_MOST_LEVELS = 12


def summarise(
    analysed: AnalysedRows,
    survival: Survival,
    follow_up: FollowUp,
    imputed: ImputedRead | None,
    clusters: Index | None,
    covariates: tuple[CovariateRead, ...],
) -> Reading:
    """Return how the table was read, in aggregates."""
    frame, roles = analysed.frame, analysed.roles
    treatment_name, survival_name, outcome_name = map(str, roles.measured(frame))
    return Reading(
        rows=len(analysed.whole),
        units=len(frame),
        left_out=analysed.left_out,
        treatment=_treatment_read(analysed.whole, roles, analysed.arms),
        survival=SurvivalRead(survival_name, alive=survival.event.yes, dead=survival.event.no),
        outcome=_outcome_read(outcome_name, roles.better, follow_up.success),
        arms=_arms_read(treatment_name, analysed.arms, analysed.treated, follow_up),
        covariates=covariates,
        cluster=_cluster_read(frame, roles, clusters),
        weights=_weights_read(frame, roles, analysed.weights),
        time=_time_read(frame, roles, analysed.clock, survival),
        visits=_visits_read(roles, analysed.patients),
        imputed=imputed,
        selection=analysed.selected.record,
        start=_start_read(analysed.elapsed),
    )


def _outcome_read(name: str, better: str | None, success: Event | None) -> OutcomeRead:
    if success is None:
        return OutcomeRead(name, better, success=None, failure=None)
    return OutcomeRead(name, better, success=success.yes, failure=success.no)


def _arms_read(column: str, arms: Event, treated: Mask, follow_up: FollowUp) -> tuple[ArmRead, ...]:
    """The treated arm's name and counts, then the control arm's."""
    treated_name, control_name = arm_names(column, arms.yes, arms.no)
    return (
        _arm_read("treated", treated_name, treated, follow_up),
        _arm_read("control", control_name, ~treated, follow_up),
    )


def arm_names(column: str, treated: str, control: str) -> tuple[str, str]:
    """Each arm by its levels, and by the column too if they say nothing alone."""
    if says_nothing(treated) or says_nothing(control):
        return _with_column(column, treated), _with_column(column, control)
    return treated, control


def _arm_read(arm: str, name: str, rows: Mask, follow_up: FollowUp) -> ArmRead:
    survival = follow_up.survival
    outcomes = follow_up.outcome[rows & follow_up.recorded]
    alive = int((rows & survival.happened).sum())
    successes, mean = None, None
    if follow_up.success is not None:
        successes = int(outcomes.sum())
    elif outcomes.size >= SMALLEST_GROUP:
        mean = float(np.mean(outcomes))
    return ArmRead(
        arm=arm,
        name=name,
        units=int(rows.sum()),
        alive=alive,
        dead=int((rows & survival.others).sum()),
        unknown=int((rows & survival.gaps).sum()),
        with_outcome=outcomes.size,
        without_outcome=alive - outcomes.size,
        successes=successes,
        mean=mean,
    )


def says_nothing(levels: str) -> bool:
    """Whether an arm's levels, such as "1", "yes" or ">10", need the column's name beside them."""
    if levels[:1] in "<>(":
        return True
    for level in levels.split(", "):
        letters = sum(character.isalpha() for character in level)
        if letters < 2 or level.lower() in cells.TRUTH:
            return True
    return False


def _with_column(column: str, level: str) -> str:
    is_cut_off = level[:1] in "<>"
    return f"{column} {level}" if is_cut_off else f"{column} = {level}"


def _treatment_read(whole: pd.DataFrame, roles: Roles, arms: Event) -> TreatmentRead:
    """`whole` has the rows of every arm."""
    values = Column.of(whole, roles.treatment)
    others = level_counts(values, arms.gaps) if arms.gaps.any() else ()
    return TreatmentRead(str(values.name), arms.yes, arms.no, others)


def _time_read(
    frame: pd.DataFrame, roles: Roles, clock: Clock, survival: Survival
) -> TimeRead | None:
    if roles.time is None:
        return None
    (name,) = roles.names(frame, "time")
    return TimeRead(str(name), clock.at, survival.censoring_codes, clock.unit)


def _start_read(elapsed: Elapsed) -> StartRead | None:
    roles = elapsed.roles
    if roles.start is None or roles.unit is None:
        return None
    (name,) = roles.names(elapsed.table, "start")
    dated = roles.names(elapsed.table, *sorted(elapsed.dated))
    return StartRead(str(name), tuple(map(str, dated)), roles.unit)


def _visits_read(roles: Roles, patients: Patients | None) -> VisitsRead | None:
    if patients is None or roles.at is None:
        return None
    schedule = patients.schedule
    given = [
        ScheduledVisit(visit.name, visit.amount.in_unit(schedule.unit))
        for visit in schedule.visits
        if visit.given and visit.amount is not None
    ]
    return VisitsRead(
        rows=int(np.sum(~schedule.values.gaps)),
        first=patients.baseline.read.visit,
        id=str(patients.visits.ids.name),
        column=str(schedule.values.name),
        at=roles.at,
        window=patients.clock.window,
        change=bool(roles.change),
        baseline=patients.baseline.read,
        schedule=tuple(sorted(given, key=lambda entry: entry.time)),
        unit=schedule.unit,
    )


def _cluster_read(frame: pd.DataFrame, roles: Roles, clusters: Index | None) -> ClusterRead | None:
    if clusters is None:
        return None
    (name,) = roles.names(frame, "cluster")
    return ClusterRead(str(name), count=int(clusters.max()) + 1)


def _weights_read(frame: pd.DataFrame, roles: Roles, weights: Array | None) -> WeightsRead | None:
    if weights is None:
        return None
    (name,) = roles.names(frame, "weights")
    shares = weights / weights.sum()
    return WeightsRead(str(name), effective_units=float(1 / (shares @ shares)))


def covariate_read(coder: Coder, values: Column) -> CovariateRead:
    gaps = values.gaps
    if isinstance(coder, Factor):
        levels = values.in_order([label for label in coder.labels if label != cells.GAP_LABEL])
        kind, shown = "factor", _first_levels(levels)
        gaps = ~values.labels.isin(levels).to_numpy(bool)[values.distinct.rows]
    elif coder.binary:
        kind, shown = "yes/no", ", ".join(values.in_order(values.levels()))
    else:
        kind, shown = "number", _range_text(values.amounts[~gaps], coder.unit)
    if not coder.features:
        kind = "left out"
    return CovariateRead(str(coder.name), kind, shown, int(gaps.sum()))


def _first_levels(levels: list[str]) -> str:
    shown = ", ".join(levels[:_MOST_LEVELS])
    if len(levels) > _MOST_LEVELS:
        shown += f" and {len(levels) - _MOST_LEVELS} more"
    return shown


def _range_text(numbers: Array, unit: str) -> str:
    """The least and the greatest of the numbers to six digits, as in "18 to 91"."""
    if not numbers.size:
        return ""
    least = cells.number_text(float(f"{numbers.min():.6g}"), unit)
    greatest = cells.number_text(float(f"{numbers.max():.6g}"), unit)
    return least if least == greatest else f"{least} to {greatest}"
