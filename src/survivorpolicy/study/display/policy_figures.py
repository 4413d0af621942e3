"""Policies as figures: a rule, the units that are moved, and lives against the outcome."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survivorpolicy.study.display.advice import AdviceWording, Record
from survivorpolicy.study.display.canvas import BLUE, FAINT, GREY, ORANGE, canvas, numbers, wrapped
from survivorpolicy.study.display.terms import Terms, leaf_text, sentence

_EDGES = {"treat": BLUE, "withhold": ORANGE, "benchmark": GREY}
_RULE_HEIGHT = 2.3
_NOT_ADVICE = "Whether this policy is safe to follow is for the recommendation to say."


def advice_figure(record: Record, terms: Terms) -> Figure:
    """Every option's lives against its worst-case change, under the rule if one is advised."""
    words = AdviceWording(record, terms)
    advised = words.rule is words.chosen
    note = (
        f"Changes are against {words.benchmark}, with 95% intervals. The outcome is that of those "
        f"who would survive either way, if {terms.assumed(record)}."
    )
    with canvas(3.9 + _RULE_HEIGHT * advised, terms, note) as figure:
        figure.suptitle(
            wrapped(next(words.statements())[0], 90), x=0.01, ha="left", weight="bold", fontsize=9.5
        )
        bottom: Any = figure
        if advised:
            top, bottom = np.ravel(
                np.array(figure.subfigures(2, 1, height_ratios=[_RULE_HEIGHT, 3.4]))
            )
            _draw_rule(top.subplots(), record["outline"], record["leaves"], terms, record["coin"])
        _draw_options(bottom.subplots(), words, record, terms)
    return figure


def rule_figure(outline: Any, leaves: list[Record], terms: Terms, coin: bool) -> Figure:
    with canvas(_RULE_HEIGHT + 0.3, terms, _NOT_ADVICE) as figure:
        _draw_rule(figure.subplots(), outline, leaves, terms, coin)
    return figure


def moves_figure(changes: Sequence[int], terms: Terms) -> Figure:
    """How many units a threshold policy moves toward each arm, and how many it leaves."""
    names = [f"Toward {terms.control}", "Unchanged", f"Toward {terms.treated}"]
    with canvas(1.9, terms, _NOT_ADVICE) as figure:
        axes = figure.subplots()
        bars = axes.barh(range(3), changes, color=[ORANGE, FAINT, BLUE])
        axes.bar_label(bars, [f"{count:,}" for count in changes], padding=3)
        axes.set_yticks(range(3), [wrapped(name, 30) for name in names])
        axes.set(title="Units moved from the benchmark", xlim=(0, 1.12 * max(changes)))
    return figure


def _draw_options(axes: Axes, words: AdviceWording, record: Record, terms: Terms) -> None:
    factor, handles, names = terms.unit.factor, [], []
    axes.axhline(0, color=FAINT, linewidth=0.6)
    axes.axvline(0, color=FAINT, linewidth=0.6)
    for option, marker in zip(words.options, "s^voDPXh", strict=False):
        if option["is_benchmark"] and option["kind"] != "benchmark":
            continue
        x, y = numbers(option["survival"], 1000), numbers(option["change"], factor)
        chosen = option is words.chosen
        colour = BLUE if chosen else ORANGE if option is words.rival else GREY
        axes.plot(x[1:], y[[0, 0]], x[[0, 0]], y[1:], color=colour, linewidth=0.7)
        fill = "white" if colour == GREY else colour
        handles += axes.plot(
            x[0],
            y[0],
            marker,
            color=colour,
            markerfacecolor=fill,
            markersize=7,
            zorder=3 + (colour != GREY),
        )
        names.append(sentence(words.name(option)) + " (the safe choice)" * chosen)
    if record["frontier"]:
        x, y = numbers(record["frontier"]).T
        handles += axes.plot(1000 * x, factor * y, ".", color=FAINT, zorder=1)
        names.append("Other rules, whose gains are overstated")
    better = "higher" if terms.sign > 0 else "lower"
    axes.set_xlabel(f"Change in {terms.survival}, per 1,000")
    axes.set_ylabel(
        wrapped(f"Worst-case change in {words.measure}{terms.unit.name} ({better} is better)", 44)
    )
    axes.legend(
        handles, [wrapped(name, 30) for name in names], loc="upper left", bbox_to_anchor=(1, 1)
    )


def _draw_rule(axes: Axes, outline: Any, leaves: list[Record], terms: Terms, coin: bool) -> None:
    width = 88 // len(leaves) - 2

    def draw(node: Any, depth: int) -> float:
        """Leaves stand side by side in their order, and a split above the middle of its own."""
        if isinstance(node, int):
            leaf = leaves[node]
            text = sentence(leaf_text(leaf, terms[:2], coin))
            box = {
                "boxstyle": "round,pad=0.5",
                "facecolor": "white",
                "edgecolor": _EDGES[leaf["action"]],
            }
            text = wrapped(f"{text}\n{leaf['units']:,} units", width)
            axes.text(node, depth, text, ha="center", va="top", bbox=box)
            return node
        places = [draw(branch, depth + 1) for _, branch in node]
        axes.plot([np.mean(places)] * 2, [depth, depth + 0.2], color=GREY, linewidth=0.8)
        axes.plot(
            np.repeat(places, 2), depth + np.array([1, 0.2, 0.2, 1]), color=GREY, linewidth=0.8
        )
        for (condition, _), x in zip(node, places, strict=True):
            axes.text(
                x,
                depth + 0.55,
                wrapped(condition, width),
                ha="center",
                va="center",
                backgroundcolor="white",
            )
        return float(np.mean(places))

    draw(outline, 0)
    axes.set(xlim=(-0.5, len(leaves) - 0.5), ylim=(1.6 + 1.2 * (len(leaves) > 2), -0.1))
    axes.set_axis_off()
