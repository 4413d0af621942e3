"""The effect bounds and the regret under each choice of cohort and of analysis."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survivorpolicy.printing.style import GREY, colour, new_figure


def draw(table: pd.DataFrame, title: str, footnote: str) -> Figure:
    """Return the figure. The table's first row is the configured analysis, which stands out.

    A row that has `bounds_cross` gets an interval and no bar.
    """
    figure = new_figure(height=1.9 + 0.22 * len(table))
    counts, effect, regret = figure.subplots(1, 3, sharey=True, width_ratios=[0.55, 1, 1])
    colours = [colour(1) if position == 0 else colour(0) for position in range(len(table))]
    _draw_counts(counts, table)
    _draw_effects(effect, table, colours)
    _draw_regrets(regret, table, colours)

    figure.suptitle(title)
    if (table["status"] == "caution").any():
        footnote = "† The fit has a caution, which the table's CSV file gives. " + footnote
    figure.supxlabel(textwrap.fill(footnote, 125), fontsize=7, color=GREY)
    return figure


def _draw_counts(axes: Axes, table: pd.DataFrame) -> None:
    labels = table["label"].mask(table["status"] == "caution", table["label"] + " †")
    axes.set_yticks(range(len(table)), labels)
    axes.set(ylim=(len(table) - 0.5, -0.5), xlim=(0, 1), xticks=[], title="n (ventilated)")
    axes.spines[:].set_visible(False)
    axes.grid(visible=False)
    axes.tick_params(axis="y", length=0)
    for position, row in enumerate(table.itertuples()):
        if pd.notna(row.n):
            axes.text(0.5, position, f"{row.n} ({row.ventilated})", ha="center", va="center")


def _draw_effects(axes: Axes, table: pd.DataFrame, colours: list[str]) -> None:
    rows = range(len(table))
    low, high = table["effect_interval_lower"], table["effect_interval_upper"]
    axes.hlines(rows, low, high, colors=colours, linewidth=1)
    lower = table["effect_lower"].mask(table["bounds_cross"])
    axes.hlines(rows, lower, table["effect_upper"], colors=colours, linewidth=4.5)
    # Bounds that meet would otherwise not show.
    axes.scatter(lower, rows, c=colours, marker="|", s=20, linewidths=0.8)
    axes.set(title="Effect of ventilation", xlabel="Bounds (thick), 95% interval")
    _finish_panel(axes, table)


def _draw_regrets(axes: Axes, table: pd.DataFrame, colours: list[str]) -> None:
    rows = range(len(table))
    axes.hlines(rows, table["regret_lower"], table["regret_upper"], colors=colours, linewidth=1)
    axes.scatter(table["regret"], rows, c=colours, s=12, zorder=3)
    axes.set(title="Regret against practice", xlabel="95% interval; below 0 is a gain")
    _finish_panel(axes, table)


def _finish_panel(axes: Axes, table: pd.DataFrame) -> None:
    """Mark zero, and say why a row has no estimate."""
    for position, row in enumerate(table.itertuples()):
        if row.status not in ("fitted", "caution"):
            across = axes.get_yaxis_transform()
            axes.text(0.03, position, row.status, transform=across, va="center", color=GREY)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    if table["survival_effect"].notna().any():
        axes.axvline(0, color=GREY, linewidth=0.6)
    else:
        axes.set_xticks([])
        axes.grid(visible=False)
