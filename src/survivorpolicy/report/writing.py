"""An analysis as a folder of CSV files and a report."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath, atomic, write_csv
from survivorpolicy.report.collect import Results, collect
from survivorpolicy.report.outputs import NEW_UNITS_TABLE
from survivorpolicy.report.page import render
from survivorpolicy.report.questions import DEFAULT_POLICIES, Questions
from survivorpolicy.study.policy import OBSERVED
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
    assign: pd.DataFrame | None = None,
    synthetic: bool = False,
) -> Path:
    """Write what `survivorpolicy analyze` writes into the folder `out`; return the report's path.

    Args:
        benchmark: The benchmark of the policy that is reported and assigned.
        policies: Each is evaluated, and is the benchmark of one row of the policy table.
        confidence, cost, harmed: As in `Study.learn` and `Study.evaluate`.
        id: A column to copy into the assignments.
        assign: New units to assign.
        synthetic: Label every output as coming from generated data.
    """
    questions = Questions(benchmark, policies, confidence, cost, harmed, id, synthetic)
    return write_results(collect(study, questions, assign), out)


def write_results(results: Results, out: StrPath) -> Path:
    """No file is put in place until all are written."""
    out, page = Path(out), render(results.findings)
    try:
        with ExitStack() as staged:
            staged.enter_context(atomic(out / "report.html")).write_text(page, encoding="utf-8")
            for name, table in results.tables.items():
                write_csv(table, staged.enter_context(atomic(out / name)))
        # An earlier run's table would pass for this one's.
        if NEW_UNITS_TABLE not in results.tables:
            (out / NEW_UNITS_TABLE).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder, or close any of its "
            "files that are open."
        ) from error
    return out / "report.html"
