"""Writing the folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from survivorpolicy.files import write_text
from survivorpolicy.printing.style import save
from survivorpolicy.printing.table_formats import write_table
from survivorpolicy.report.baseline_table import baseline_cells, baseline_note
from survivorpolicy.report.paper.methods import methods
from survivorpolicy.report.paper.results_table import results_table
from survivorpolicy.study.display.canvas import for_print
from survivorpolicy.study.display.policy_figures import advice_figure
from survivorpolicy.study.display.tables import draw_assumptions, draw_effects, draw_over_time
from survivorpolicy.study.display.terms import Terms


def write_paper(findings: dict[str, Any], folder: Path) -> None:
    terms = Terms(**findings["terms"])
    tables = {"results": results_table(findings, terms)}
    if findings["baseline"]:
        headings, *cells = baseline_cells(findings)
        caption = f"Baseline covariates by arm. {baseline_note(findings)}"
        tables["baseline"] = (
            pd.DataFrame(findings["baseline"]),
            pd.DataFrame(cells, columns=headings),
            caption,
        )
    for name, (values, shown, caption) in tables.items():
        write_table(
            values.assign(data="synthetic") if terms.synthetic else values,
            shown,
            "Synthetic data. " * terms.synthetic + caption,
            [folder / f"{name}.{suffix}" for suffix in ("csv", "tex", "html")],
        )
    write_text(methods(findings, terms), folder / "methods.txt")

    figures = {
        "effects": draw_effects(findings["effects"], terms),
        "assumptions": draw_assumptions(findings["assumptions"], terms),
        "recommendation": advice_figure(findings["recommendation"], terms),
    }
    if findings["over_time"]:
        figures["over_time"] = draw_over_time(findings["over_time"], findings["curves"], terms)
    with for_print():
        for name, figure in figures.items():
            save(figure, [str(folder / f"{name}.{suffix}") for suffix in ("pdf", "png")])
