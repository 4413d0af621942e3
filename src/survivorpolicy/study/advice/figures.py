"""The advice as a figure: each option's lives against its outcome, under any advised rule."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survivorpolicy.study.advice.answer import Advice, Option
from survivorpolicy.study.advice.words import AdviceWords
from survivorpolicy.study.display.canvas import (
    BLUE,
    FAINT,
    GREY,
    ORANGE,
    canvas,
    mark_held,
    wrapped,
)
from survivorpolicy.study.display.estimates import Held
from survivorpolicy.study.display.numbers import PER_THOUSAND, Unit
from survivorpolicy.study.display.terms import Terms, sentence
from survivorpolicy.study.policies.figures import RULE_HEIGHT, draw_rule

_MARKERS = "s^voDPXh"


def advice_figure(advice: Advice, terms: Terms) -> Figure:
    words, rule = AdviceWords(advice, terms), advice.advised_rule
    note = (
        f"Changes are for all {terms.names.units}, against {words.benchmark}, with 95% intervals. "
        "The outcome is that of those who would survive either way, if "
        f"{terms.assumed(advice.question)}."
    )
    height = 3.9 + RULE_HEIGHT if rule else 3.9
    with canvas(height, terms, note) as figure:
        title = wrapped(words.verdict.headline, 90)
        figure.suptitle(title, x=0.01, ha="left", weight="bold", fontsize=9.5)
        if rule is None:
            _draw_options(figure.subplots(), advice, words, terms)
        else:
            panels: Any = figure.subfigures(2, 1, height_ratios=[RULE_HEIGHT, 3.4])
            top, bottom = panels
            draw_rule(top.subplots(), rule.tree, terms, advice.coin)
            _draw_options(bottom.subplots(), advice, words, terms)
    return figure


def _draw_options(axes: Axes, advice: Advice, words: AdviceWords, terms: Terms) -> None:
    axes.axhline(0, color=FAINT, linewidth=0.6)
    axes.axvline(0, color=FAINT, linewidth=0.6)
    handles, names = [], []
    for option, marker in zip(advice.options, _MARKERS, strict=False):
        # An arm that is the benchmark would hide it.
        if option.is_benchmark and option.kind != "benchmark":
            continue
        handles.append(_draw_option(axes, option, marker, _colour(advice, option), words.unit))
        name = sentence(words.name(option.name))
        names.append(f"{name} (advised)" if advice.basis and advice.is_chosen(option) else name)
    if advice.trade_off and advice.trade_off.frontier:
        lives = [PER_THOUSAND.factor * survival for survival, _ in advice.trade_off.frontier]
        changes = [terms.unit.factor * change for _, change in advice.trade_off.frontier]
        handles += axes.plot(lives, changes, ".", color=FAINT, zorder=1)
        names.append("Other rules, whose gains are overstated")
    heading = f"Worst-case change in {terms.net_heading(advice.question)}"
    axes.set_xlabel(f"Change in {terms.survival}, per 1,000")
    axes.set_ylabel(wrapped(f"{heading} ({terms.better} is better)", 44))
    labels = [wrapped(name, 30) for name in names]
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1))


def _colour(advice: Advice, option: Option) -> str:
    if advice.is_chosen(option):
        return BLUE
    if advice.is_rival(option):
        return ORANGE
    return GREY


def _draw_option(axes: Axes, option: Option, marker: str, colour: str, unit: Unit) -> Any:
    """Draw its estimate with a cross of intervals, and return the marker for the legend."""
    lives = option.against_benchmark.shown_survival
    change = option.against_benchmark.shown_change
    x, left, right = (PER_THOUSAND.factor * end for end in (lives.value, lives.low, lives.high))
    y, bottom, top = (unit.factor * end for end in (change.value, change.low, change.high))
    axes.plot([left, right], [y, y], color=colour, linewidth=0.7)
    axes.plot([x, x], [bottom, top], color=colour, linewidth=0.7)
    ends = [
        (lives.value, x, y),
        (change.value, x, y),
        (lives.low, left, y),
        (lives.high, right, y),
        (change.low, x, bottom),
        (change.high, x, top),
    ]
    for value, across, up in ends:
        if isinstance(value, Held):
            mark_held(axes, across, up)
    # Hollow markers go on top, so that options which lie together can all be seen.
    is_filled = colour != GREY
    (handle,) = axes.plot(
        x,
        y,
        marker,
        color=colour,
        markerfacecolor=colour if is_filled else "none",
        markeredgecolor=colour if is_filled else "black",
        markeredgewidth=0.7,
        markersize=9 if is_filled else 7,
        zorder=3 if is_filled else 4,
    )
    return handle
