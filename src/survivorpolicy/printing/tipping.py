"""The tipping points of an analysis, beside the measured covariates' own factors."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from survivorpolicy.printing.style import GREY, colour, new_figure

_MARKS = {
    "by_interval": ("Undoes the claim's 95% interval", "o", colour(0)),
    "by_bound": ("Undoes its bound", "|", colour(0)),
    "own_factor": ("A measured covariate", "D", GREY),
}


def draw(table: pd.DataFrame, title: str) -> Figure:
    figure = new_figure(1.4 + 0.24 * len(table))
    axes, places = figure.subplots(), np.arange(len(table))
    factors = table[list(_MARKS)].astype(float)
    end = 1.1 * max(2, *factors.to_numpy()[np.isfinite(factors.to_numpy())], 0)
    axes.hlines(
        places,
        factors["by_interval"].clip(upper=end),
        factors["by_bound"].clip(upper=end),
        color=colour(0),
    )
    for key, (label, marker, shade) in _MARKS.items():
        axes.plot(
            factors[key],
            places,
            marker,
            color=shade,
            label=label,
            markersize=9 if marker == "|" else 5,
        )
    for place in places[(table["kind"] == "claim") & ~np.isfinite(factors["by_interval"])]:
        words = "not found" if table["note"].notna().iloc[place] else "stands at every factor tried"
        axes.text(1.01, place, words, va="center", color=GREY)
    ticks = [
        tick for tick in (1, 1.25, 1.5, 2, 3, 5, 10, 20) if tick < end and (end < 6 or tick != 1.25)
    ]
    axes.set(xscale="log", xlim=(0.98, end), ylim=(len(table) - 0.5, -0.5))
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    axes.set_yticks(places, table["name"])
    axes.set_xlabel("Factor by which the odds of treatment move")
    axes.set_title(
        title + " No claim is established." * ("claim" not in set(table["kind"])), loc="left"
    )
    figure.legend(loc="outside lower center", ncols=3)
    return figure
