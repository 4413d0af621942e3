"""The effect among always-survivors under each assumption, from the strongest to the weakest."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from survivorpolicy.core.bounds import confounding as hidden
from survivorpolicy.core.bounds.always_survivors import Assumption, NoAlwaysSurvivors
from survivorpolicy.core.bounds.ignorability import STRONGER, narrowed
from survivorpolicy.core.estimate import Estimate, effect_interval, median_rule
from survivorpolicy.core.forms import Index
from survivorpolicy.core.parallel import parallel_map
from survivorpolicy.study.evaluation import in_own_units
from survivorpolicy.study.fitted.confounded import confounded, subsample
from survivorpolicy.study.fitted.state import Fitted

_HARMED = (0.02, 0.05, 0.1)
_CONFOUNDING = (1.1, 1.25, 1.5, 2.0)
_NO_BOUNDS = (Estimate(math.nan, math.nan),) * 2


class Rung(NamedTuple):
    """`key` is "ignorability", "dominance", "monotonicity", "harmed", "either" or "confounding"."""

    key: str
    assumption: Assumption
    confounding: float = 1.0


def assumptions_table(
    fitted: Fitted, stated: Assumption, confounding: float = 1.0, level: float = 0.95
) -> pd.DataFrame:
    size, thinned = fitted.sample.treated.size, subsample(fitted)

    def row(rung: Rung) -> dict[str, Any]:
        # A level that was asked for gets every row, so that it equals `effect`'s.
        used = None if rung.confounding in (1, confounding) else thinned
        rejected = fitted.rejects(rung.assumption)
        bounds = _NO_BOUNDS if rejected else _bounds(fitted, rung, used)
        lower, upper = in_own_units(*bounds, fitted.sign)
        found: dict[str, Any] = {"assumption": rung.key, **rung.assumption._asdict()}
        found |= {"confounding": rung.confounding, "label": _label(rung)}
        found |= {"lower": lower.value, "upper": upper.value}
        found |= {"lower_se": lower.se, "upper_se": upper.se}
        found["interval_lower"], found["interval_upper"] = effect_interval(lower, upper, level)
        found["units"] = size if used is None else used.size
        return found | {"rejected": rejected, "belief": _belief(rung, fitted.arm_names)}

    return pd.DataFrame(parallel_map(row, list(_ladder(fitted, stated, confounding)), size))


def holding(fitted: Fitted, stated: Assumption) -> Assumption:
    """The stated assumption, or if the data reject it the one that they cannot."""
    return stated._replace(direction="either") if fitted.rejects(stated) else stated


def _ladder(fitted: Fitted, stated: Assumption, confounding: float) -> Iterator[Rung]:
    strict, either = Assumption(stated.direction), Assumption("either")
    yield from (Rung(key, strict) for key in STRONGER)
    yield Rung("either" if strict == either else "monotonicity", strict)
    for share in sorted({*_HARMED, stated.harmed} - {0}):
        yield Rung("harmed", Assumption(stated.direction, float(share)))
    if strict != either:
        yield Rung("either", either)
    usual = _CONFOUNDING if fitted.options.propensity is None else ()
    for factor in sorted({*usual, confounding} - {1}):
        yield Rung("confounding", holding(fitted, strict), float(factor))


def _bounds(fitted: Fitted, rung: Rung, rows: Index | None) -> hidden.Bounds:
    try:
        if rung.confounding > 1:
            return hidden.effect_bounds(confounded(fitted, rung.assumption, rung.confounding, rows))
        strata = fitted.strata(rung.assumption)
        if rung.key in STRONGER:
            strata = [narrowed(*pair, rung.key) for pair in zip(fitted.splits, strata, strict=True)]
        lower, upper = (median_rule([s.average(s.gains[k].score) for s in strata]) for k in (0, 1))
    except NoAlwaysSurvivors:
        return _NO_BOUNDS
    return lower, upper


def _label(rung: Rung) -> str:
    return {
        "ignorability": "Principal ignorability",
        "dominance": "Dominance",
        "monotonicity": "Monotonicity",
        "harmed": f"{100 * rung.assumption.harmed:g}% harmed",
        "either": "Either direction",
        "confounding": f"Confounding of {rung.confounding:g}",
    }[rung.key]


def _belief(rung: Rung, arms: tuple[str, str]) -> str:
    direction, harmed = rung.assumption
    riskier, safer = arms[::-1] if direction == "kills" else arms
    if direction == "either":
        exceptions = f"all but {100 * harmed:g}% of those" if harmed else "all"
        survival = (
            f"Among units with the same covariates, one of {arms[1]} and {arms[0]} is the safer: "
            f"{exceptions} who would survive under the other would survive under it too."
        )
        others = "one arm"
    else:
        who = f"All but {100 * harmed:g}% of those" if harmed else "All"
        survival = f"{who} who would survive under {riskier} would also survive under {safer}."
        others = safer
    compared = "Given the covariates, those who would survive only under " + others
    return survival + {
        "ignorability": f" {compared} have the same mean outcome as those who would either way.",
        "dominance": f" {compared} do no better, on average, than those who would either way.",
        "confounding": (
            f" Nothing unmeasured moves the odds of getting {arms[1]} rather than {arms[0]} by "
            f"more than a factor of {rung.confounding:g}."
        ),
    }.get(rung.key, "")
