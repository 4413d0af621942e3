"""A fit's notes, some of which depend on the population and the assumption asked about."""

from collections.abc import Iterable
from functools import cached_property

from survivorpolicy.study.checks.influential_rows import influential_row_notes
from survivorpolicy.study.checks.monotonicity import monotonicity_notes
from survivorpolicy.study.checks.overlap import poor_overlap_notes
from survivorpolicy.study.checks.seed import seed_notes
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.question import Question


class FitNotes:
    """`on_data` are the notes of reading and fitting, which hold whatever is asked."""

    def __init__(self, fitted: Fitted, on_data: Iterable[str]) -> None:
        self._fitted = fitted
        self._on_data = tuple(on_data)

    def about(self, question: Question) -> list[str]:
        """Return what someone who asks this question should know of the fit."""
        notes = [
            *self._on_data,
            *poor_overlap_notes(self._fitted, question.population),
            *monotonicity_notes(self._fitted, question.assumption, question.population),
        ]
        # The effect in any other population makes these checks for itself.
        if question.is_of_everyone:
            notes += self.unsteady_for_everyone
        return notes

    @cached_property
    def unsteady_for_everyone(self) -> tuple[str, ...]:
        """The cautions that the estimates for everyone hang on a few rows, or on the seed."""
        return (*influential_row_notes(self._fitted), *seed_notes(self._fitted))
