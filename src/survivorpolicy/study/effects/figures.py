"""Effects as figures: overall, in subgroups, over time and under each assumption."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survivorpolicy.study.display.canvas import BLUE, GREY, ORANGE, canvas, draw_bounds, wrapped
from survivorpolicy.study.display.estimates import NO_BOUNDS, Bounds
from survivorpolicy.study.display.numbers import PER_THOUSAND, percent
from survivorpolicy.study.display.terms import Terms
from survivorpolicy.study.effects.answer import (
    Effect,
    Effects,
    GroupEffect,
    on_survival,
    shown_bounds,
)
from survivorpolicy.study.effects.assumption_words import labels_beside
from survivorpolicy.study.effects.assumptions import UnderAssumption
from survivorpolicy.study.effects.over_time import Curves, OverTime
from survivorpolicy.study.effects.population_words import population_heading, whom_it_is_about
from survivorpolicy.study.question import Question


class _Line(NamedTuple):
    """One line of a forest plot. A heading has no `bounds`."""

    label: str
    bounds: Bounds | None
    rejected: bool = False


def effects_figure(effects: Effects, terms: Terms, places: Sequence[int] = ()) -> Figure:
    """`places` picks lines, from 0 for the overall effect. By default all are drawn."""
    survival, outcome = [], []
    for label, effect in _labelled(effects, terms, places or range(1 + len(effects.groups))):
        if effect is None:
            survival.append(_Line(label, None))
            outcome.append(_Line(label, None))
        else:
            survival.append(_Line(label, on_survival(effect)))
            outcome.append(_Line(label, shown_bounds(effect), effect.rejected))
    with canvas(1.45 + 0.27 * len(outcome), terms, _note(effects.question, terms)) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        _draw_forest(left, survival, PER_THOUSAND.factor)
        _draw_forest(right, outcome, terms.unit.factor)
        left.set_title(wrapped(f"Effect on {terms.survival}, per 1,000", 36))
        right.set_title(wrapped(_outcome_title(terms), 36))
    return figure


def assumptions_figure(
    rows: Sequence[UnderAssumption], asked: Question, terms: Terms, places: Sequence[int] = ()
) -> Figure:
    """`places` picks among the rows. By default all are drawn."""
    if places:
        rows = [rows[place] for place in places]
    labelled = zip(labels_beside(rows, asked), rows, strict=True)
    lines = [_Line(label, row.shown, row.rejected) for label, row in labelled]
    note = _key(asked, terms)
    if list(places) == sorted(places):
        note += " The strongest assumptions come first."
    with canvas(1.3 + 0.33 * len(lines), terms, note) as figure:
        axes = figure.subplots()
        _draw_forest(axes, lines, terms.unit.factor, width=44)
        axes.set_title(wrapped(_outcome_title(terms), 70))
    return figure


def over_time_figure(over_time: OverTime, terms: Terms) -> Figure:
    curves = over_time.curves
    times = [row.time for row in over_time.rows]
    found = [shown_bounds(row.effect) for row in over_time.rows]
    note = "Survival curves are unadjusted Kaplan-Meier estimates"
    if not over_time.question.is_of_everyone:
        note += f", for all {terms.names.units}"
    note += f". {_note(over_time.question, terms)}"
    with canvas(5.2, terms, note) as figure:
        top, counts, bottom = figure.subplots(3, 1, sharex=True, height_ratios=[3, 0.8, 3])
        _draw_curves(top, counts, curves, terms)
        draw_bounds(bottom, times, found, terms.unit.factor, upright=True)
        for time, bounds in zip(times, found, strict=True):
            if not bounds.known:
                bottom.text(time, 0, "not shown", ha="center", va="bottom", color=GREY)
        bottom.set_title(wrapped(_outcome_title(terms), 78), loc="left")
        bottom.set(xlabel=terms.names.time_axis(curves.column), xticks=curves.ticks)
    return figure


def _labelled(
    effects: Effects, terms: Terms, places: Sequence[int]
) -> Iterator[tuple[str, Effect | None]]:
    """The effects at these places, with a heading before the levels of each column."""
    names = terms.names
    everyone = GroupEffect("", population_heading(effects.question, terms), effects.overall)
    groups = [everyone, *effects.groups]
    is_sorted_by_user = list(places) != sorted(places)
    for column, found in groupby((groups[k] for k in places), key=lambda group: group.subgroup):
        levels = list(found)
        if not is_sorted_by_user:
            levels = names.in_order(column, levels)
        if column:
            yield names.column(column), None
        for group in levels:
            level = names.level(column, group.level)
            yield f"{level} (n = {group.effect.context.members:,})", group.effect


def _draw_curves(axes: Axes, counts: Axes, curves: Curves, terms: Terms) -> None:
    """Draw the survival curves on `axes`, and the numbers at risk on `counts`."""
    styled = [(curves.treated, BLUE, "-"), (curves.control, ORANGE, "--")]
    for line, (curve, colour, dashes) in enumerate(styled):
        axes.step(curves.times, curve.survival, where="post", color=colour, linestyle=dashes)
        for time, count in zip(curves.ticks, curve.at_risk, strict=True):
            counts.text(time, line, f"{count:,}", ha="center", va="center", color=colour)
    names = [wrapped(terms.treated, 18), wrapped(terms.control, 18)]
    axes.legend(axes.lines, names, loc="lower left")
    axes.set(ylabel="Survival", ylim=(0, 1.02))
    counts.set(yticks=[0, 1], yticklabels=names, ylim=(1.5, -0.5))
    counts.set_title("Number at risk", loc="left")
    counts.spines[:].set_visible(False)
    counts.tick_params(length=0)


def _draw_forest(axes: Axes, lines: Sequence[_Line], factor: float, width: int = 30) -> None:
    places = range(len(lines))
    draw_bounds(axes, places, [line.bounds or NO_BOUNDS for line in lines], factor)
    for place, line in enumerate(lines):
        if line.bounds and not line.bounds.known:
            axes.text(
                0.5,
                place,
                "the data reject the assumption" if line.rejected else "not estimated",
                transform=axes.get_yaxis_transform(),
                ha="center",
                va="center",
                color=GREY,
                backgroundcolor="white",
            )
    axes.set_yticks(places, [wrapped(line.label, width) for line in lines])
    for line, label in zip(lines, axes.get_yticklabels(), strict=False):
        if line.bounds is None:
            label.set_fontweight("bold")
    axes.set_ylim(len(lines) - 0.4, -0.6)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _outcome_title(terms: Terms) -> str:
    return f"Effect on {terms.measure}{terms.unit.name} among those who would survive either way"


def _key(question: Question, terms: Terms) -> str:
    marks = (
        "Bars are bounds, unless they cross by chance; dots are estimates; lines are"
        f" {percent(question.level)} intervals."
    )
    return " ".join([terms.convention, *whom_it_is_about(question, terms), marks])


def _note(question: Question, terms: Terms) -> str:
    return f"{_key(question, terms)} The bounds hold if {terms.assumed(question)}."
