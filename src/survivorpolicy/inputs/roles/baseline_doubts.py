"""Whether another visit could be the baseline, so that the user must be asked or warned.

The rules are in docs/follow-up.md, under "Which visit is the baseline".
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from survivorpolicy.core.forms import Index, Mask
from survivorpolicy.inputs.roles.placing import (
    Visit,
    alphabetical,
    coded_alphabetically,
    coded_before_baseline,
)
from survivorpolicy.inputs.roles.schedule import Schedule
from survivorpolicy.inputs.roles.visit_labels import Stage
from survivorpolicy.inputs.roles.visit_rows import NO_ROW, Visits
from survivorpolicy.notes import option

# Patients may miss a visit, but if more than this share lack it, it may not be meant for all.
_FEW = 0.1


@dataclass(frozen=True, eq=False)
class Candidate:
    """The visit that the rules take for the baseline.

    Attributes:
        name: As the outputs would name it.
        usual: A row of that visit.
        rows: Each patient's row at it or at a visit that stands in for it, or NO_ROW.
        measured: The rows that have a say.
    """

    visits: Visits
    schedule: Schedule
    name: str
    usual: int
    rows: Index
    measured: Mask

    def doubt(self) -> str | None:
        """Return why the user must be asked, with a schedule to paste, or None if all is clear."""
        problem = self._unknown_label() or self._contrary_codes() or self._too_rare()
        if problem:
            return problem
        if self.schedule.before_treatment[self.usual]:
            other = self._start_before_follow_up()
        else:
            other = self._seemingly_earlier()
        if other is None and not self._outranks_rival():
            other = self._rival
        if other is None:
            return None
        remedy = self.schedule.request_one_of(self.usual, other)
        return f"it could be {self.name!r} or {self.schedule.name(other)!r}. {remedy}"

    def caution(self) -> str | None:
        """Return the guess that was made, or None if there was none. It presumes no `doubt`."""
        schedule = self.schedule
        if self._by_the_alphabet:
            return (
                f"{self.name!r} was taken for the first visit by its code alone, and the "
                f"codes of {schedule.values.name!r} follow the alphabet. {schedule.request()}"
            )
        if self._visit is not None and self._visit.negative_by_a_dash:
            return f"The dash in {self.name!r} was read as a minus. {schedule.request()}"
        if self._rival is not None and self._may_be_displaced():
            return (
                f"The baseline was taken to be {self.name!r}, though it could be "
                f"{schedule.name(self._rival)!r}. Give the time 0 in {option('schedule')} to the "
                "one that was last before treatment."
            )
        return None

    @property
    def _stage(self) -> Stage:
        return Stage(self.schedule.stage[self.usual])

    @property
    def _named(self) -> bool:
        return self._stage in (Stage.GIVEN_ZERO, Stage.BASELINE)

    @property
    def _visit(self) -> Visit | None:
        """Its label and what is known of that, or None in a column of times."""
        if not self.schedule.visits:
            return None
        return self.schedule.visits[int(self.schedule.visit[self.usual])]

    @property
    def _words(self) -> Stage:
        """The stage that its words give, whatever its time."""
        return Stage.UNKNOWN if self._visit is None else self._visit.label.stage

    @property
    def _by_the_alphabet(self) -> bool:
        """Whether nothing puts it first but codes that follow the alphabet."""
        visit = self._visit
        if visit is None or visit.before_treatment or visit.given:
            return False
        says_nothing = self._words == Stage.UNKNOWN and not visit.label.numbers
        return says_nothing and coded_alphabetically(self.schedule.visits)

    def _unknown_label(self) -> str | None:
        """Return the problem if it is not surely last, and most have a visit of unknown meaning."""
        schedule = self.schedule
        says_so = self._stage == Stage.ENROLMENT or Stage.BEFORE <= self._stage <= Stage.BASELINE
        if self._stage == Stage.QUALIFIED:
            says_so = self._listed_first(self.visits.mask(self.rows))
        at_zero = self._stage == Stage.UP_TO_ZERO and schedule.time[self.usual] == 0
        if says_so or (at_zero and self._words != Stage.LATER):
            return None
        unknown = self.measured & (schedule.stage == Stage.UNKNOWN)
        if self.visits.having(unknown).mean() <= 0.5:
            return None
        also_unsure = self.visits.mask(self.rows) if at_zero else None
        return (
            f"most patients have the visit {schedule.values.quoted(unknown)}, and "
            f"{schedule.values.name!r} does not say when that is. {schedule.request(also_unsure)}"
        )

    def _contrary_codes(self) -> str | None:
        first = coded_before_baseline(self.schedule.visits)
        if first is None:
            return None
        return (
            f"the codes of {self.schedule.values.name!r} put {first.name!r} first, and its labels "
            f"do not. {self.schedule.request()}"
        )

    def _too_rare(self) -> str | None:
        """Return the problem if it was chosen by its words, and too many patients lack it."""
        schedule = self.schedule
        if self._named or not schedule.values.words.any():
            return None
        have_it = self.visits.having(schedule.order == schedule.order[self.usual])
        if self._stage == Stage.QUALIFIED:
            too_rare = np.mean(~have_it) > _FEW
        else:
            too_rare = np.mean(self.rows == NO_ROW) > 0.5
        if not too_rare:
            return None
        # What comes next may be the baseline, whatever time its label gives.
        later = schedule.order > schedule.order[self.usual]
        comes_next = schedule.order == schedule.order[later].min(initial=np.inf)
        return (
            f"only {have_it.sum()} of {have_it.size} patients have {schedule.name(self.usual)!r}. "
            f"{schedule.request(unsure=comes_next)}"
        )

    def _start_before_follow_up(self) -> int | None:
        """Return a row of the first visit, if the table has follow-up between that and this one.

        The order is that of the codes or else of the rows, as in "Screening", "Week 4", "Pre-op".
        An order by the alphabet says nothing.
        """
        schedule, visits = self.schedule, self.visits
        if self._named or not schedule.visits:
            return None
        position = np.array([visit.code for visit in schedule.visits])[schedule.visit]
        if np.isnan(position).any():
            position = np.arange(position.size, dtype=float)
            by_the_alphabet = alphabetical([visit.name for visit in schedule.visits])
        else:
            by_the_alphabet = coded_alphabetically(schedule.visits)
        if by_the_alphabet:
            return None
        may_start = schedule.before_treatment | schedule.opens
        starts = visits.mask(visits.least(self.measured, position)) & may_start
        follow_up = self.measured & (schedule.stage == Stage.FOLLOW_UP) & ~schedule.opens
        sooner = position < position[self.rows][visits.patient]
        misplaced = self._have_it & visits.having(starts) & visits.having(follow_up & sooner)
        if misplaced.mean() <= 0.5:
            return None
        return int((starts & misplaced[visits.patient]).argmax())

    def _seemingly_earlier(self) -> int | None:
        """Return a row of a visit without a time that the table suggests is earlier, or None.

        This checks a visit that is merely the first, such as "Month 3" beside "Transfer from ICU".
        """
        schedule, visits = self.schedule, self.visits
        is_merely_first = not schedule.opens[self.usual]
        if not schedule.visits or not (is_merely_first or self._by_the_alphabet):
            return None
        for number, visit in enumerate(schedule.visits):
            if visit is self._visit or visit.amount is not None or visit.given:
                continue
            rows = self.measured & (schedule.visit == number)
            if self._listed_first(rows):
                return int(rows.argmax())
            has_more_patients = visits.having(rows).sum() > self._have_it.sum()
            if self._by_the_alphabet and has_more_patients and self._lacked(rows):
                return int(rows.argmax())
        return None

    def _listed_first(self, rows: Mask) -> bool:
        """Whether most patients' rows begin with one of these."""
        return bool(self.visits.having(rows & self._first_listed).mean() > 0.5)

    @cached_property
    def _first_listed(self) -> Mask:
        return self.visits.mask(self.visits.least(self.measured))

    @cached_property
    def _have_it(self) -> Mask:
        return self.visits.having(self.visits.mask(self.rows) & self.measured)

    def _lacked(self, rows: Mask) -> bool:
        """Whether many of the patients who have these rows lack it, as they would a later visit."""
        return bool(np.mean(~self._have_it[self.visits.having(rows)]) > _FEW)

    @cached_property
    def _rival(self) -> int | None:
        """A row of the first other visit that most patients have at the start of treatment."""
        schedule = self.schedule
        if self._named or not schedule.before_treatment[self.usual]:
            return None
        at_zero = (schedule.stage == Stage.UP_TO_ZERO) & (schedule.time == 0)
        rivals = at_zero | schedule.opens
        if self._stage == Stage.QUALIFIED:
            rivals |= schedule.before_treatment
        rivals &= self.measured & (schedule.order != schedule.order[self.usual])
        rivals &= ~self.visits.mask(self.rows)
        for order in np.unique(schedule.order[rivals]):
            rows = rivals & (schedule.order == order)
            if self.visits.having(rows).mean() > 0.5:
                return int(rows.argmax())
        return None

    def _outranks_rival(self) -> bool:
        """Whether it may be taken without asking, beside a rival.

        Few may lack it. If the rival could displace it, it must also be the patients' first visit,
        and the labels must put treatment between the two: "Day -1" and "Day 1" do, as do "Pre-op"
        and "Day 0", or "Enrolment" and "Visit 1". "Screening" and "Day 1" do not. A qualified
        label says too little, so the order of the rows must put it first.
        """
        schedule, rival = self.schedule, self._rival
        if rival is None:
            return True
        at_rival = schedule.order == schedule.order[rival]
        if self._lacked(self.measured & at_rival):
            return False
        if self._stage == Stage.QUALIFIED:
            return self._listed_first(self.visits.mask(self.rows))
        if not self._may_be_displaced():
            return True
        earlier = schedule.order < schedule.order[self.rows][self.visits.patient]
        if (earlier & ~at_rival & self.measured & self._have_it[self.visits.patient]).any():
            return False
        if self._stage == Stage.BEFORE:
            amount = schedule.visits[int(schedule.visit[rival])].amount
            return amount is not None and amount.unit in ("hours", "days")
        if self._words == Stage.ENROLMENT:
            return True
        if self._words < Stage.ENROLMENT:
            return False
        return bool(schedule.time[self.usual] < 0 < schedule.time[rival])

    def _may_be_displaced(self) -> bool:
        """Whether the rival would be the baseline if it came before the first dose."""
        assert self._rival is not None
        if self._stage == Stage.BEFORE and self.schedule.opens[self._rival]:
            # "Pre-surgery" follows "Cycle 1" where the treatment comes before an operation.
            return self._listed_first(self.schedule.order == self.schedule.order[self._rival])
        if self._stage == Stage.BEFORE:
            return True
        return self._stage != Stage.RANDOMISATION and self.schedule.time[self.usual] != 0
