"""Which rows count as the baseline, where it drifts or has more than one name.

In this example the usual baseline is day 0, and the rows that count are in brackets:

    Patient  Days
    A        -14  [0]  30  90
    B             [0]  30  90
    C        -14  [1]  30  90    Day 1 stands in, as nobody has both it and day 0.
    D        -14       30  90    Day -14 does not, as it is a visit of its own for A and C.
    E                  28  90    Day 28 does not, as it is nearer to day 30 than to day 0.
"""

import numpy as np

from survivorpolicy.core.forms import Array, Index, Mask
from survivorpolicy.inputs.roles.schedule import Schedule
from survivorpolicy.inputs.roles.visit_labels import Stage
from survivorpolicy.inputs.roles.visit_rows import NO_ROW, Visits


def same_visit(visits: Visits, schedule: Schedule, usual: int) -> Mask:
    """Return the rows of the visit in row `usual`, and of the visits that stand in for it."""
    order = schedule.order
    at_usual = order == order[usual]
    nothing_later = not (schedule.before_treatment & (order > order[usual])).any()
    if visits.having(at_usual).all() and nothing_later and schedule.before_treatment[usual]:
        return at_usual
    own = last_before_or_first(visits, schedule, np.isfinite(order))
    ruled_out = _separate_visits(visits, schedule, usual, own)
    ruled_out |= _too_late(visits, schedule, usual, own)
    ruled_out |= schedule.stage == Stage.QUALIFIED
    return at_usual | ~ruled_out


def last_before_or_first(visits: Visits, schedule: Schedule, rows: Mask) -> Index:
    """Return each patient's last of `rows` before treatment, or else their first, or NO_ROW."""
    last_before = visits.least(rows & schedule.before_treatment, -schedule.order)
    if (last_before != NO_ROW).all():
        return last_before
    return np.where(last_before != NO_ROW, last_before, visits.least(rows, schedule.order))


def median_row(rows: Index, order: Array) -> int:
    """Return the one of `rows` whose visit is in the middle. NO_ROW is passed over."""
    found = rows[rows != NO_ROW]
    middle = (found.size - 1) // 2
    return int(found[np.argpartition(order[found], middle)[middle]])


def _separate_visits(visits: Visits, schedule: Schedule, usual: int, own: Index) -> Mask:
    """Return the rows of each visit that most of its patients have as well as a baseline.

    In the example those are days -14, 30 and 90. `own` is the row that each patient would have
    as a baseline if there were no other patients.
    """
    order = schedule.order
    at_usual = order == order[usual]
    _, visit = np.unique(order, return_inverse=True)
    holders = np.bincount(visit)
    with_usual = np.bincount(visit, weights=visits.having(at_usual)[visits.patient])
    beside_usual = 2 * with_usual > np.minimum(holders, at_usual.sum())
    # Where the baseline drifts, few have the usual one, but screening is still followed by theirs.
    superseded = (order < order[own][visits.patient]) & (order < order[usual])
    mostly_superseded = 2 * np.bincount(visit, weights=superseded) > holders
    return np.asarray((beside_usual | mostly_superseded)[visit])


def _too_late(visits: Visits, schedule: Schedule, usual: int, own: Index) -> Mask:
    """Return the rows that have no order, or are nearer to the next visit than to the baseline.

    In the example the median patient's next visit is on day 30, so those are the rows from day 15.
    """
    order, time = schedule.order, schedule.time
    ordered = np.isfinite(order)
    following = visits.least(ordered & (order > order[own][visits.patient]), order)
    if (following == NO_ROW).all():
        return ~ordered
    first, second = median_row(own, order), median_row(following, order)
    halfway = (np.nanmax([0, time[usual], time[first]]) + time[second]) / 2
    late = (order >= order[second]) | (time >= halfway)
    return late & ~schedule.before_treatment
