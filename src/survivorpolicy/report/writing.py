"""An analysis as a folder of files and a report."""

import tempfile
from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.csv_writer import write_file
from survivorpolicy.files import StrPath, atomic
from survivorpolicy.notes import Caution, option, warn
from survivorpolicy.report.collect import Results, collect
from survivorpolicy.report.outputs import OPTIONAL_FILES, PAPER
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
    over_time: Sequence[float | str] = (),
    confounding: float = 1.0,
    assume: str | None = None,
    paper: bool = False,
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
        over_time: Times at which to give the effects too, as in `Study.over_time`.
        confounding, assume: As in `Study.effect`, for the effects. `confounding` also reaches the
            evaluations, and the recommendation says whether it would stand.
        paper: Also write the folder `paper`, with tables, figures and a methods paragraph.
    """
    asked = ReportSettings(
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
        over_time,
        confounding,
        assume,
        paper,
    )
    page = write_results(results := collect(study, asked, assign), out)
    warn(results.to_warn)
    return page


def write_results(results: Results, out: StrPath) -> Path:
    """No file is put in place until all are written."""
    out, page = Path(out), render(results.findings)
    files: dict[str, pd.DataFrame | str | bytes] = {**results.files, "report.html": page}
    try:
        if results.findings["paper"]:
            files |= _paper_files(results.findings)
        if folder := next((name for name in files if (out / name).is_dir()), None):
            raise InputError(f"Cannot write {out / folder}, which is a folder. Move it away.")
        with ExitStack() as staged:
            for name, content in files.items():
                write_file(content, staged.enter_context(atomic(out / name)))
        # An earlier run's files would pass for this one's. But `paper` may hold the user's own.
        for name in set(OPTIONAL_FILES) - files.keys():
            if (out / name).is_file() and (results.findings["paper"] or "/" not in name):
                (out / name).unlink()
        if not results.findings["paper"] and (out / PAPER / "methods.txt").exists():
            stale = f"{out / PAPER} is not from this analysis. To renew it, set {option('paper')}."
            results.notes.append(Caution(stale))
            results.to_warn.append(stale)
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder, or close any of its "
            "files that are open."
        ) from error
    return out / "report.html"


def _paper_files(findings: dict[str, Any]) -> dict[str, bytes]:
    from survivorpolicy.report.paper.folder import write_paper

    with tempfile.TemporaryDirectory() as scratch:
        write_paper(findings, Path(scratch))
        return {f"{PAPER}/{path.name}": path.read_bytes() for path in Path(scratch).iterdir()}
