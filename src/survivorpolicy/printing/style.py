"""The look that every figure shares."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from survivorpolicy.files import atomic

PAGE_WIDTH = 7.0
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#666666"
LEARNER_FILLS = {
    "logistic": "#c9c9c9",
    "gam": "#6b6b6b",
    "joint": "#009E73",
    "pygam": "#56B4E9",
    "boosting": "#E69F00",
}
LEARNER_LINES: dict[str, Any] = {
    "logistic": "-",
    "gam": "--",
    "joint": (0, (5, 1, 1, 1, 1, 1)),
    "pygam": ":",
    "boosting": "-.",
}

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
    "svg.hashsalt": "survivorpolicy",
}


def styled() -> AbstractContextManager[None]:
    """Draw and save inside this, so that the caller's own Matplotlib settings are left alone."""
    return mpl.rc_context(_SETTINGS)


def new_figure(height: float) -> Figure:
    return Figure(figsize=(PAGE_WIDTH, height), layout="constrained")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def save(figure: Figure, paths: Sequence[str]) -> None:
    for path in paths:
        # Without a date, the same results give the same bytes.
        undated = {"CreationDate": None} if Path(path).suffix == ".pdf" else {}
        with atomic(path) as scratch:
            figure.savefig(scratch, metadata=undated)
