"""What the library's figures share. Matplotlib is slow to load, so import this only to draw."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from survivorpolicy.study.display.terms import Terms

WIDTH = 7.0
BLUE, ORANGE, GREY, FAINT = "#0072B2", "#D55E00", "#666666", "#c4c4c4"

# Matplotlib's own font lacks these scripts. One that is not installed would bring a warning.
_FALLBACKS = (
    "Noto Sans CJK JP",
    "PingFang SC",
    "Hiragino Sans",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
)
_SETTINGS: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", *sorted(set(_FALLBACKS) & set(fontManager.get_font_names()))],
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    # The user's names are text, even with dollar signs in them.
    "text.parse_math": False,
    "text.usetex": False,
}


class ShownFigure(Figure):
    """It shows in a notebook without pyplot, and so is neither shown twice nor left open."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=110)
        return image.getvalue()


def for_print() -> AbstractContextManager[None]:
    """Journals ask for embedded TrueType fonts, and 300 dots to the inch."""
    return mpl.rc_context(_SETTINGS | {"pdf.fonttype": 42, "savefig.dpi": 300})


@contextmanager
def canvas(height: float, terms: Terms, note: str) -> Iterator[Figure]:
    """A figure with `note` beneath it. The caller's own Matplotlib settings are left alone."""
    with mpl.rc_context(_SETTINGS):
        note = textwrap.fill("Synthetic data. " * terms.synthetic + note, 118)
        figure = ShownFigure((WIDTH, height + 0.13 * note.count("\n")), layout="constrained")
        figure.supxlabel(note, x=0.01, ha="left", fontsize=7.5, color=GREY)
        yield figure


def wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width) for line in text.split("\n"))


def numbers(values: Sequence[Any], factor: float = 1.0) -> np.ndarray:
    """None, for what could not be estimated, becomes NaN, which is not drawn."""
    return factor * np.array(values, float)


def draw_intervals(
    axes: Axes, places: Sequence[float], rows: np.ndarray, upright: bool = False, colour: str = BLUE
) -> None:
    """Each row is a lower and an upper bound, then an interval. Equal bounds are drawn as a dot,
    and crossed ones not at all."""
    lower, upper, low, high = rows.reshape(-1, 4).T
    at, lines = np.array(places), axes.vlines if upright else axes.hlines
    (axes.axhline if upright else axes.axvline)(0, color=GREY, linewidth=0.6)
    lines(at, low, high, color=colour, linewidth=1)
    ordered = lower <= upper + 1e-6 * (high - low)
    lines(at[ordered], lower[ordered], upper[ordered], color=colour, linewidth=5)
    point = ordered & (upper - lower < 0.02 * (high - low))
    axes.plot(*(lower[point], at[point])[:: -1 if upright else 1], "o", color=colour, markersize=5)
