"""The survival guarantee beside the paper's rule: lives lost, and regret."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from survivorpolicy.printing.monte_carlo import add_footnote, learner_handles, plot_by_sample_size
from survivorpolicy.printing.style import GREY, colour, new_figure


def draw(metrics: pd.DataFrame, confidence: float) -> Figure:
    figure = new_figure(height=4.5)
    benchmarks = sorted(set(metrics["benchmark"]))
    grid = figure.subplots(2, len(benchmarks), sharex=True, sharey="row", squeeze=False)
    rules = {
        "paper": Line2D([], [], color=colour(1), marker="o", label="The paper's rule"),
        "guaranteed": Line2D(
            [], [], color=colour(0), marker="s", label=f"{100 * confidence:g}% guarantee"
        ),
    }
    for (broken, regret), benchmark in zip(grid.T, benchmarks, strict=True):
        panel = metrics[metrics["benchmark"] == benchmark]
        for rule, line in rules.items():
            style = str(line.get_color()), str(line.get_marker())
            plot_by_sample_size(broken, panel[panel["rule"] == rule], "violation_rate", *style)
            plot_by_sample_size(regret, panel[panel["rule"] == rule], "regret", *style)
        reference = {"color": GREY, "linestyle": ":", "linewidth": 1}
        broken.axhline(1 - confidence, **reference)
        optimum = (panel["regret"] - panel["excess_regret"]).mean()
        target = regret.axhline(optimum, label="Allowed rate; optimal regret", **reference)
        broken.set_title(rf"Benchmark $c = {benchmark:g}$")
        regret.set_xlabel("Sample size")
    grid[0, 0].set_ylabel("Share of fits that lose lives")
    grid[1, 0].set_ylabel("True worst-case regret")
    handles = [*rules.values(), *learner_handles(metrics), target]
    figure.legend(handles=handles, loc="outside upper center", ncols=5, columnspacing=1.2)
    add_footnote(figure, metrics)
    return figure
