"""An analysis as a folder of files and a report."""

from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath, atomic, write_file
from survivorpolicy.report.collect import Results, collect
from survivorpolicy.report.outputs import NEW_UNITS_TABLE
from survivorpolicy.report.page import render
from survivorpolicy.report.settings import DEFAULT_POLICIES, ReportSettings
from survivorpolicy.study.policies.probabilities import OBSERVED
from survivorpolicy.study.study import Study


def write_report(
    study: Study,
    out: StrPath,
    *,
    benchmark: Any = OBSERVED,
    policies: Sequence[Any] = DEFAULT_POLICIES,
    confidence: float | None = None,
    cost: float = 0.0,
    harmed: float = 0.0,
    id: str | None = None,
    assign: Any = None,
    synthetic: bool = False,
    subgroups: Sequence[Hashable] = (),
    direction: str = "saves",
    margin: float = 0.0,
    depth: int = 2,
) -> Path:
    """Write what `survivorpolicy analyze` writes into the folder `out`; return the report's path.

    Args:
        benchmark: What the recommendation and the assigned policy must improve on.
        policies: Each is evaluated, and is the benchmark of one row of the policy table.
        confidence, margin, cost, harmed: As in `Study.learn` and `Study.evaluate`.
        id: A column to copy into the assignments.
        assign: A table of new units to assign.
        synthetic: Label every output as coming from generated data.
        subgroups, direction: As `by` and `direction` in `Study.effects`.
        depth: The deepest tree that may be recommended.
    """
    questions = ReportSettings(
        benchmark,
        policies,
        confidence,
        cost,
        harmed,
        id,
        synthetic,
        subgroups,
        direction,
        margin,
        depth,
    )
    return write_results(collect(study, questions, assign), out)


def write_results(results: Results, out: StrPath) -> Path:
    """No file is put in place until all are written."""
    out, files = Path(out), results.files | {"report.html": render(results.findings)}
    try:
        with ExitStack() as staged:
            for name, content in files.items():
                write_file(content, staged.enter_context(atomic(out / name)))
        # An earlier run's table would pass for this one's.
        if NEW_UNITS_TABLE not in files:
            (out / NEW_UNITS_TABLE).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder, or close any of its "
            "files that are open."
        ) from error
    return out / "report.html"
