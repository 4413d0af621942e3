"""Effects as figures: overall, in subgroups, over time and under each assumption.

Each takes the rows that the CSV files and the report's page hold.
"""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from survivorpolicy.study.display.canvas import (
    BLUE,
    GREY,
    ORANGE,
    canvas,
    draw_intervals,
    numbers,
    wrapped,
)
from survivorpolicy.study.display.terms import Terms

Row = dict[str, Any]

_BOUNDS = ("lower", "upper", "interval_lower", "interval_upper")
_SURVIVAL = ("survival", "survival", "survival_lower", "survival_upper")
_SURVIVAL_BOUNDS = ("survival_bound_lower", "survival_bound_upper", *_SURVIVAL[2:])
_KEY = "Bars are bounds, unless they cross by chance; dots are estimates; lines are 95% intervals."


def effects_figure(rows: Sequence[Row], terms: Terms, level: float = 0.95) -> Figure:
    """The first row is that of all units."""
    labels = [f"{row['subgroup']}: {row['level']} ({row['units']:,})" for row in rows]
    labels[0] = f"All units ({rows[0]['units']:,})"
    with canvas(1.45 + 0.3 * len(rows), terms, _note(rows[0], terms, level)) as figure:
        survival, outcome = figure.subplots(1, 2, sharey=True)
        bounded = "survival_bound_lower" in rows[0]
        _forest(survival, labels, rows, _SURVIVAL_BOUNDS if bounded else _SURVIVAL, 1000)
        _forest(outcome, labels, rows, _BOUNDS, terms.unit.factor)
        survival.set_title(wrapped(f"Effect on {terms.survival}, per 1,000", 36))
        outcome.set_title(wrapped(_outcome_title(terms), 36))
    return figure


def assumptions_figure(rows: Sequence[Row], terms: Terms, level: float = 0.95) -> Figure:
    note = (
        f"{terms.convention} {_key(level)} The assumptions run from the strongest to the weakest."
    )
    with canvas(1.3 + 0.33 * len(rows), terms, note) as figure:
        axes = figure.subplots()
        _forest(axes, [row["label"] for row in rows], rows, _BOUNDS, terms.unit.factor, width=44)
        axes.set_title(wrapped(_outcome_title(terms), 70))
    return figure


def over_time_figure(rows: Sequence[Row], curves: Row, terms: Terms, level: float = 0.95) -> Figure:
    note = f"The curves are Kaplan-Meier's, unadjusted. {_note(rows[0], terms, level)}"
    with canvas(5.2, terms, note) as figure:
        top, counts, bottom = figure.subplots(3, 1, sharex=True, height_ratios=[3, 0.8, 3])
        for k, (arm, colour) in enumerate(zip(curves["arms"], (BLUE, ORANGE), strict=True)):
            style = {"color": colour, "linestyle": "-" if k == 0 else "--"}
            top.step(curves["times"], arm["survival"], where="post", **style)
            for time, count in zip(curves["ticks"], arm["at_risk"], strict=True):
                counts.text(time, k, f"{count:,}", ha="center", va="center", color=colour)
        names = [wrapped(arm["name"], 18) for arm in curves["arms"]]
        top.legend(top.lines, names, loc="lower left")
        top.set(ylabel="Survival", ylim=(0, 1.02))
        counts.set(yticks=[0, 1], yticklabels=names, ylim=(1.5, -0.5))
        counts.set_title("Number at risk", loc="left")
        counts.spines[:].set_visible(False)
        counts.tick_params(length=0)
        times = [row["time"] for row in rows]
        draw_intervals(bottom, times, _values(rows, _BOUNDS, terms.unit.factor), upright=True)
        for row in rows:
            if row["lower"] is None:
                bottom.text(row["time"], 0, "not shown", ha="center", va="bottom", color=GREY)
        bottom.set_title(wrapped(_outcome_title(terms), 90), loc="left")
        bottom.set(xlabel=curves["column"], xticks=curves["ticks"])
    return figure


def _forest(
    axes: Axes,
    labels: Sequence[str],
    rows: Sequence[Row],
    keys: Sequence[str],
    factor: float,
    width: int = 30,
) -> None:
    draw_intervals(axes, range(len(rows)), _values(rows, keys, factor))
    for k, row in enumerate(rows):
        if row[keys[0]] is None:
            why = "the data reject the assumption" if row.get("rejected") else "not estimated"
            axes.text(
                0.5,
                k,
                why,
                transform=axes.get_yaxis_transform(),
                ha="center",
                va="center",
                color=GREY,
                backgroundcolor="white",
            )
    axes.set_yticks(range(len(rows)), [wrapped(label, width) for label in labels])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _values(rows: Sequence[Row], keys: Sequence[str], factor: float) -> Any:
    return numbers([[row[key] for key in keys] for row in rows], factor)


def _outcome_title(terms: Terms) -> str:
    return f"Effect on {terms.measure}{terms.unit.name} among those who would survive either way"


def _key(level: float) -> str:
    return _KEY.replace("95", f"{100 * level:g}")


def _note(row: Row, terms: Terms, level: float) -> str:
    return f"{terms.convention} {_key(level)} The bounds hold if {terms.assumed(row)}."
