"""The effect bounds and the regret under each cohort choice."""

import textwrap

import pandas as pd
from matplotlib.figure import Figure

from survivorpolicy.printing.style import GREY, colour, new_figure


def draw(table: pd.DataFrame, title: str, footnote: str) -> Figure:
    """The first row is the configured analysis, with which the others are compared."""
    figure = new_figure(height=1.5 + 0.22 * len(table))
    counts, effect, regret = figure.subplots(1, 3, sharey=True, width_ratios=[0.55, 1, 1])
    rows = range(len(table))
    labels = table["label"] + table["status"].map({"caution": " †"}).fillna("")
    counts.set_yticks(rows, labels)
    counts.set(ylim=(len(table) - 0.5, -0.5), xlim=(0, 1), xticks=[], title="n (ventilated)")
    counts.spines[:].set_visible(False)
    for position, row in enumerate(table.itertuples()):
        if pd.notna(row.n):
            counts.text(0.5, position, f"{row.n} ({row.ventilated})", ha="center", va="center")
        if pd.isna(row.regret):
            for axes in (effect, regret):
                across = axes.get_yaxis_transform()
                axes.text(0.03, position, row.status, transform=across, va="center", color=GREY)

    colours = [colour(int(position == 0)) for position in rows]
    lines = [(effect, "effect_interval", 1), (effect, "effect", 4.5), (regret, "regret", 1)]
    for axes, stem, width in lines:
        ends = table[f"{stem}_lower"], table[f"{stem}_upper"]
        axes.hlines(rows, *ends, colors=colours, linewidth=width)
    # Bounds that meet would otherwise not show.
    effect.scatter(table["effect_lower"], rows, c=colours, marker="|", s=20, linewidths=0.8)
    regret.scatter(table["regret"], rows, c=colours, s=12, zorder=3)
    effect.set(title="Effect of ventilation", xlabel="Bounds (thick), 95% interval")
    regret.set(title="Regret against practice", xlabel="95% interval; below 0 is a gain")
    counts.grid(visible=False)
    for axes in (counts, effect, regret):
        axes.tick_params(axis="y", length=0)
    for axes in (effect, regret):
        axes.spines["left"].set_visible(False)
        if table["regret"].notna().any():
            axes.axvline(0, color=GREY, linewidth=0.6)
        else:
            axes.set_xticks([])
            axes.grid(visible=False)

    figure.suptitle(title)
    caution = "† The fit has a caution, which the table's CSV file gives. "
    if text := caution * bool((table["status"] == "caution").any()) + footnote:
        figure.supxlabel(textwrap.fill(text, 125), fontsize=7, color=GREY)
    return figure
