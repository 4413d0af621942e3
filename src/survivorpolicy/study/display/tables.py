"""Tables of results as what is drawn of them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from survivorpolicy.core.bounds.always_survivors import Assumption
from survivorpolicy.core.bounds.monotonicity import moves_against
from survivorpolicy.study.display.numbers import as_json
from survivorpolicy.study.display.terms import Terms

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]

WITHHELD: Row = dict.fromkeys(("lower", "upper", "interval_lower", "interval_upper"))
WITHHELD["rejected"] = True


def with_figure(table: pd.DataFrame, draw: Callable[[list[Row]], Any]) -> pd.DataFrame:
    """`table.plot()` then gives `draw`'s figure of its rows. It stays a plain DataFrame, and every
    other use of `plot` is still that of pandas."""

    class Plots(pd.plotting.PlotAccessor):
        def __call__(self, *args: Any, **options: Any) -> Any:
            if args or options:
                return super().__call__(*args, **options)
            return draw(as_json(table.to_dict("records")))

    object.__setattr__(table, "plot", Plots(table))
    return table


def drawable(rows: Sequence[Row], rejected: bool = False) -> list[Row]:
    """Rows of effects, without bounds if their assumption is `rejected`, or if a row's own
    survival contradicts it."""

    def contradicts(row: Row) -> bool:
        assumed, low = Assumption(row["direction"], row["harmed"]), row["survival_lower"]
        own = low is not None and moves_against(assumed, low, row["survival_upper"])
        return rejected or row.get("rejected") or own

    return [row | WITHHELD if contradicts(row) else row for row in rows]


# Matplotlib is slow to load, so each of these imports it only when it draws.


def draw_effects(
    rows: list[Row], terms: Terms, level: float = 0.95, rejected: bool = False
) -> "Figure":
    from survivorpolicy.study.display.effect_figures import effects_figure

    return effects_figure(drawable(rows, rejected), terms, level)


def draw_over_time(rows: list[Row], curves: Row, terms: Terms, level: float = 0.95) -> "Figure":
    from survivorpolicy.study.display.effect_figures import over_time_figure

    return over_time_figure(drawable(rows), curves, terms, level)


def draw_assumptions(rows: list[Row], terms: Terms, level: float = 0.95) -> "Figure":
    from survivorpolicy.study.display.effect_figures import assumptions_figure

    return assumptions_figure(rows, terms, level)
