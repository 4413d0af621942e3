"""The report's plots, as images to embed. No text of the user's is drawn in them."""

import base64
import io
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survivorpolicy.printing.style import GREY, colour, new_figure, styled
from survivorpolicy.report.wording import Findings, chosen_policy


def plots(findings: Findings) -> dict[str, str]:
    drawers = {
        "policies": _across_policies,
        "priorities": _priorities,
        "sensitivity": _sensitivity,
        "overlap": _overlap,
    }
    with styled():
        return {
            name: _embed(draw(findings), findings["synthetic"]) for name, draw in drawers.items()
        }


def _embed(figure: Figure, synthetic: bool) -> str:
    if synthetic:
        figure.supxlabel("Synthetic data", fontsize=7, color=GREY)
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"


def _across_policies(findings: Findings) -> Figure:
    figure = new_figure(height=2.9)
    success, survival = figure.subplots(1, 2)
    rows = pd.DataFrame(findings["evaluation"])
    rows["margin"] = 1.96 * rows["survival_se"]
    is_constant = pd.to_numeric(rows["policy"], errors="coerce").notna()
    constant = rows[is_constant].sort_values("treated_share")
    x, rate, margin = constant["treated_share"], constant["survival"], constant["margin"]
    _bounds(success, x, constant)
    survival.fill_between(x, rate - margin, rate + margin, color=colour(0), alpha=0.15, linewidth=0)
    survival.plot(x, rate, ".-", color=colour(0))
    marked = {"Benchmark": findings["benchmark"], "Learned policy": "learned"}
    for k, (name, policy) in enumerate(marked.items(), 1):
        row = rows[rows["policy"] == policy].iloc[-1]
        at, tint = [row["treated_share"]] * 2, colour(k)
        success.plot(at, row[["interval_lower", "interval_upper"]], color=tint, linewidth=0.9)
        success.plot(at, row[["lower", "upper"]], "_-", color=tint, lw=3, ms=8, label=name)
        survival.errorbar(at[0], row["survival"], row["margin"], fmt="o", color=tint, lw=0.9, ms=4)
    success.set(title="Success among always-survivors", xlabel="Share treated")
    survival.set(title="Survival rate", xlabel="Share treated")
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def _bounds(axes: Axes, x: Any, rows: pd.DataFrame) -> None:
    low, high = rows["interval_lower"], rows["interval_upper"]
    axes.fill_between(x, low, high, color=colour(0), alpha=0.15, linewidth=0, label="95% interval")
    axes.plot(x, rows["lower"], ".-", color=colour(0), label="Lower bound")
    axes.plot(x, rows["upper"], ".--", color=colour(0), label="Upper bound")


def _priorities(findings: Findings) -> Figure:
    figure = new_figure(height=2.4)
    counts, policy = findings["priorities"], chosen_policy(findings)
    edges, scale = np.array(counts["edges"]), counts["scale"]
    titles = {
        "lower": "Lower score: treated if right of the line",
        "upper": "Upper score: control if left of the line",
    }
    ticks = np.array([-10, -1, -0.1, 0, 0.1, 1, 10])
    labels = ["≤ −10", "−1", "−0.1", "0", "0.1", "1", "≥ 10"]  # noqa: RUF001
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        axes.stairs(counts[name], np.arcsinh(edges / scale), fill=True, color=colour(5))
        if not policy["benchmark_returned"]:
            at = np.arcsinh(max(policy["threshold"], edges[0]) / scale)
            axes.axvline(at, color=colour(1), label=f"Threshold {policy['threshold']:.3g}")
            axes.legend()
        axes.set_xticks(np.arcsinh(ticks / scale), labels)
        axes.set(title=title, xlabel="Priority score")
    panels[0].set_ylabel("Units")
    return figure


def _sensitivity(findings: Findings) -> Figure:
    figure = new_figure(height=2.8)
    bounds, regret = figure.subplots(1, 2)
    rows = pd.DataFrame(findings["sensitivity"])
    x = rows["harmed"]
    _bounds(bounds, x, rows)
    low, high = rows["regret_lower"], rows["regret_upper"]
    regret.fill_between(x, low, high, color=colour(0), alpha=0.15, linewidth=0)
    regret.plot(x, rows["regret"], ".-", color=colour(0))
    regret.axhline(0, color=GREY, linewidth=0.7)
    if breakdown := findings["breakdown"]:
        regret.axvline(breakdown, color=colour(1), label=f"Interval reaches 0 at {breakdown:g}")
    xlabel = "Share of control survivors harmed"
    bounds.set(title="The learned policy's bounds", xlabel=xlabel)
    regret.set(title="Its worst-case regret (below 0 is better)", xlabel=xlabel)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def _overlap(findings: Findings) -> Figure:
    figure = new_figure(height=2.0)
    axes, counts = figure.subplots(), findings["propensities"]
    for k, arm in enumerate(("treated", "control")):
        axes.stairs(
            counts[arm], counts["edges"], fill=True, color=colour(k), alpha=0.45, label=arm.title()
        )
    axes.set(xlabel="Propensity: the probability of treatment", ylabel="Units", xlim=(0, 1))
    axes.legend()
    return figure
