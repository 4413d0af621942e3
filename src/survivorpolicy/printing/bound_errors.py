"""Figure 1: errors of the estimated bounds."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from survivorpolicy.printing.labels import LEARNER_NAMES
from survivorpolicy.printing.monte_carlo import add_footnote, learners_in, margin
from survivorpolicy.printing.style import LEARNER_FILLS, new_figure

_PARTS = {"lower": "(a) Lower bound", "upper": "(b) Upper bound"}


def draw(errors: pd.DataFrame) -> Figure:
    figure = new_figure(height=7.4)
    policies = sorted(set(errors["policy"]))
    grid = figure.subplots(4, len(policies), sharex=True, sharey=True, squeeze=False)
    rows = [(bound, metric) for bound in _PARTS for metric in ("mae", "rmse")]
    for panels, (bound, metric) in zip(grid, rows, strict=True):
        panels[0].set_ylabel(metric.upper())
        for axes, policy in zip(panels, policies, strict=True):
            _bars(axes, errors[(errors["bound"] == bound) & (errors["policy"] == policy)], metric)
            if metric == "mae":
                axes.set_title(rf"$\pi(x) = {policy:g}$")
            else:
                axes.set_xlabel("Sample size")
                axes.tick_params(labelbottom=True)
        if metric == "mae":
            panels[0].set_title(f"{_PARTS[bound]}\n", loc="left", fontweight="bold")
    handles = [
        Patch(color=LEARNER_FILLS[name], label=LEARNER_NAMES[name]) for name in learners_in(errors)
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    add_footnote(figure, errors)
    return figure


def _bars(axes: Axes, panel: pd.DataFrame, metric: str) -> None:
    learners, sizes = learners_in(panel), sorted(set(panel["n"]))
    width = 0.76 / len(learners)
    for k, learner in enumerate(learners):
        bars = panel[panel["learner"] == learner].sort_values("n")
        axes.bar(
            np.arange(len(sizes)) + width * (k - (len(learners) - 1) / 2),
            bars[metric],
            width,
            yerr=margin(bars, metric),
            color=LEARNER_FILLS[learner],
            error_kw={"elinewidth": 0.7, "capsize": 1.5, "capthick": 0.7},
        )
    axes.set_xticks(range(len(sizes)), [str(n) for n in sizes])
