"""The effect of treating everyone rather than nobody, overall and by subgroup."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from survivorpolicy.core.bounds import confounding as hidden
from survivorpolicy.core.bounds.always_survivors import Assumption, NoAlwaysSurvivors
from survivorpolicy.core.bounds.effect import Effects, treatment_effects
from survivorpolicy.core.bounds.ignorability import narrowed
from survivorpolicy.core.bounds.monotonicity import moves_against
from survivorpolicy.core.estimate import Estimate, bounds_interval, effect_interval
from survivorpolicy.core.forms import Index
from survivorpolicy.inputs.limits import SMALLEST_GROUP
from survivorpolicy.notes import Caution
from survivorpolicy.study.checks.monotonicity import AgainstMonotonicity
from survivorpolicy.study.checks.sample import FEW_CLUSTERS, FEW_SURVIVORS
from survivorpolicy.study.display.numbers import as_json
from survivorpolicy.study.display.tables import draw_effects, with_figure
from survivorpolicy.study.display.terms import Terms
from survivorpolicy.study.display.text import Displayed, Summary, span, with_error
from survivorpolicy.study.evaluation import (
    confounding_notes,
    crossed,
    crossing_note,
    in_own_units,
    stratum_notes,
)
from survivorpolicy.study.fitted.confounded import confounded
from survivorpolicy.study.fitted.state import Fitted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_ESTIMATED = Estimate(math.nan, math.nan)
_ASSUMED = {
    "saves": "treatment kills nobody who would survive without it",
    "kills": "treatment saves nobody who would die without it",
    "either": "among units with the same covariates, treatment only saves or only kills",
}
_ALSO_ASSUMED = {
    None: "",
    "ignorability": ", and that always-survivors do as well as comparable other survivors",
    "dominance": ", and that always-survivors do no worse than comparable other survivors",
}


@dataclass(frozen=True, repr=False)
class Effect(Displayed):
    """Treated less control, in the outcome's own units.

    Attributes:
        lower, upper, interval: Bounds on the effect among those who would survive either way,
            and an interval that covers both. Under "ignorability" they coincide.
        survival: The effect on the survival rate.
        survival_bounds: Its bounds under `confounding`, which `survival_interval` covers. Above 1
            only bounds are known, so `survival` and the next two are NaN.
        survivors_only: The difference between the arms' survivors. They are not the same people,
            so this is not the effect on anyone.
        composite: The effect on an outcome that is `death_counts_as` for those who die. It is
            causal, but mixes the effect on survival with that on the outcome.
    """

    lower: float
    upper: float
    lower_se: float
    upper_se: float
    interval: tuple[float, float]
    survival: float
    survival_se: float
    survival_interval: tuple[float, float]
    survivors_only: float
    survivors_only_se: float
    survivors_only_interval: tuple[float, float]
    composite: float
    composite_se: float
    composite_interval: tuple[float, float]
    death_counts_as: float
    direction: str
    harmed: float
    level: float
    notes: tuple[str, ...]
    survival_bounds: tuple[float, float] = (math.nan, math.nan)
    confounding: float = 1.0
    assume: str | None = None
    # What its figure needs: the counts and the user's names.
    _context: Any = field(default=None, compare=False)

    def plot(self) -> "Figure":
        """The effects on survival and among always-survivors, with their intervals."""
        row = as_json(effect_row("overall", "all", self))
        return draw_effects([row], Terms(**self._context["terms"]), self.level, self._rejected)

    @property
    def _rejected(self) -> bool:
        """Whether the data contradict the direction that the bounds assume."""
        return any(isinstance(note, AgainstMonotonicity) for note in self.notes)

    def _summarised(self) -> Summary:
        title = "Effect of treatment (treated less control)"
        title += ", synthetic data" * bool(self._context and self._context["terms"]["synthetic"])
        assumed = _assumed(self.direction, self.harmed) + _ALSO_ASSUMED[self.assume]
        bounds = {
            "Always-survivors, lower bound": with_error(self.lower, self.lower_se),
            "Always-survivors, upper bound": with_error(self.upper, self.upper_se),
            f"Always-survivors, {100 * self.level:g}% interval": span(self.interval),
        }
        if self.assume == "ignorability" and self.lower == self.upper:
            bounds = {"Always-survivors": with_error(self.lower, self.lower_se, self.interval)}
        if self.confounding > 1:
            survival = f"{span(self.survival_bounds)} (interval {span(self.survival_interval)})"
            notes = [f"The bounds for always-survivors assume that {assumed}.", *self.notes]
            return Summary(title, {"Survival": survival, **bounds}, notes)
        lines = {
            "Survival": with_error(self.survival, self.survival_se, self.survival_interval),
            **bounds,
            "Survivors only": with_error(
                self.survivors_only, self.survivors_only_se, self.survivors_only_interval
            ),
            "Composite": with_error(self.composite, self.composite_se, self.composite_interval),
        }
        meaning = (
            f"The bounds assume that {assumed}. Survivors only "
            "compares different people in the two arms, so it is not a causal effect. The "
            f"composite counts death as {self.death_counts_as:g}, so it mixes survival with the "
            "outcome."
        )
        return Summary(title, lines, [meaning, *self.notes])


class EffectEstimator:
    def __init__(
        self,
        fitted: Fitted,
        assumption: Assumption,
        level: float = 0.95,
        confounding: float = 1.0,
        assume: str | None = None,
    ) -> None:
        self._fitted, self._assumption, self._level = fitted, assumption, level
        self._confounding, self._assume = confounding, assume
        self._confounded = confounded(fitted, assumption, confounding) if confounding > 1 else []
        self._strata = fitted.strata(assumption)
        if assume:
            pairs = zip(fitted.splits, self._strata, strict=True)
            self._strata = [narrowed(*pair, assume) for pair in pairs]

    def overall(self) -> Effect:
        # Raises the usual error where nobody would survive either way.
        self._strata[0].average(0.0)
        found = self._estimates(None)
        notes = [*stratum_notes(self._strata), *self._assumption_notes(found, overall=True)]
        if (scale := self._fitted.sample.scale).worst_case:
            ends = sorted(self._fitted.sign * end + 0.0 for end in (scale.worst, scale.best))
            notes.append(
                "The bounds let each missing outcome be anything from {:g} to {:g}.".format(*ends)
                + " The survivors-only and composite differences take them to be missing at random."
                * (not self._confounded)
            )
        return self._effect(found, notes)

    def within(self, rows: Index) -> Effect:
        """Nothing is estimated for a group so small that the models alone would speak for it."""
        sample = self._fitted.sample
        treated = sample.treated[rows]
        # Where nearly all the living were censored, the dead alone say little of survival.
        censored = sample.censoring is not None and not sample.known[rows].all()
        sizes, survivors = (
            min(np.sum(counted[rows] & arm) for arm in (treated, ~treated))
            for counted in (sample.survived if censored else sample.known, sample.recorded)
        )
        clusters = sample.sampling.among(rows).effective_clusters
        if sizes < SMALLEST_GROUP or clusters < 2:
            reason = "An arm has too few units" if sizes < SMALLEST_GROUP else "Too few clusters"
            return self._effect(Effects(*[None] * 5), [f"{reason} to estimate an effect."], rows)
        found = self._estimates(rows)
        notes: list[str] = []
        if survivors < SMALLEST_GROUP:
            found = found._replace(lower=None, upper=None, survivors_only=None, composite=None)
            notes.append("An arm has too few survivors to estimate the effect on the outcome.")
        elif survivors < FEW_SURVIVORS or clusters < FEW_CLUSTERS:
            few = "survivors in an arm" if survivors < FEW_SURVIVORS else "clusters"
            notes.append(f"With so few {few}, the intervals may be too narrow.")
        return self._effect(found, [*notes, *self._assumption_notes(found, overall=False)], rows)

    def table(self, by: Sequence[Hashable], notes: list[str]) -> pd.DataFrame:
        units, overall = self._fitted.units, self.overall()
        notes.extend(note for note in overall.notes if isinstance(note, Caution))
        rows = [effect_row("overall", "all", overall)]
        for name, labels, codes in (units.groups(name, notes) for name in by):
            if name not in units.covariate_names:
                notes.append(
                    f"The subgroup column {name!r} is not a covariate, so its bounds may be wider "
                    "than they need be, and nothing adjusts for it."
                )
            for code, label in enumerate(labels):
                rows.append(
                    effect_row(str(name), label, self.within(np.flatnonzero(codes == code)))
                )
        terms, level, rejected = self._fitted.terms, self._level, overall._rejected
        return with_figure(
            pd.DataFrame(rows), lambda rows: draw_effects(rows, terms, level, rejected)
        )

    def _estimates(self, rows: Index | None) -> Effects:
        if not self._confounded:
            return treatment_effects(self._fitted.splits, self._strata, rows)
        found = Effects(
            None, None, None, None, None, hidden.survival_bounds(self._confounded, rows)
        )
        try:
            lower, upper = hidden.effect_bounds(self._confounded, rows)
        except NoAlwaysSurvivors:
            if rows is None:
                raise
            return found
        return found._replace(lower=lower, upper=upper)

    def _assumption_notes(self, found: Effects, overall: bool) -> Iterator[str]:
        direction, harmed = self._assumption
        survival = bounds_interval(*_survival_bounds(found))
        if overall and self._confounded:
            yield from confounding_notes(self._fitted, self._confounded)
        elif overall and self._fitted.rejects(self._assumption):
            yield AgainstMonotonicity(
                f"The bounds on the effect assume that {_assumed(direction, harmed)}, which these "
                "data contradict. Change `direction`, or allow for more exceptions with `harmed`."
            )
        elif moves_against(self._assumption, *survival):
            yield "Survival in this group moves against the assumed direction."
        elif found.lower and found.upper and crossed(found.lower, found.upper, self._fitted):
            yield crossing_note(is_evidence=False)

    def _effect(self, found: Effects, notes: Sequence[str], rows: Index | None = None) -> Effect:
        treated = self._fitted.sample.treated[slice(None) if rows is None else rows]
        sign, level = self._fitted.sign, self._level
        survival, lower, upper, survivors_only, composite = (e or _NOT_ESTIMATED for e in found[:5])
        least, most = _survival_bounds(found)
        lower, upper = in_own_units(lower, upper, sign)
        survivors_only, composite = survivors_only.times(sign), composite.times(sign)
        return Effect(
            lower=lower.value,
            upper=upper.value,
            lower_se=lower.se,
            upper_se=upper.se,
            interval=effect_interval(lower, upper, level),
            survival=survival.value,
            survival_se=survival.se,
            survival_interval=bounds_interval(least, most, level),
            survivors_only=survivors_only.value,
            survivors_only_se=survivors_only.se,
            survivors_only_interval=survivors_only.interval(level),
            composite=composite.value,
            composite_se=composite.se,
            composite_interval=composite.interval(level),
            death_counts_as=sign * self._fitted.sample.scale.worst + 0.0,
            direction=self._assumption.direction,
            harmed=self._assumption.harmed,
            level=level,
            notes=tuple(notes),
            survival_bounds=(least.value, most.value),
            confounding=self._confounding,
            assume=self._assume,
            _context={
                "units": treated.size,
                "treated": int(treated.sum()),
                "terms": self._fitted.terms._asdict(),
            },
        )


def _survival_bounds(found: Effects) -> hidden.Bounds:
    point = found.survival or _NOT_ESTIMATED
    return found.survival_bounds or (point, point)


def _assumed(direction: str, harmed: float) -> str:
    return _ASSUMED[direction] + f", but for a share of {harmed:g}" * bool(harmed)


def effect_row(subgroup: str, level: str, effect: Effect) -> dict[str, Any]:
    row: dict[str, Any] = {"subgroup": subgroup, "level": level}
    row |= {name: effect._context[name] for name in ("units", "treated")}
    row |= {name: getattr(effect, name) for name in ("lower", "upper", "lower_se", "upper_se")}
    row["interval_lower"], row["interval_upper"] = effect.interval
    for name in ("survival", "survivors_only", "composite"):
        row[name], row[f"{name}_se"] = getattr(effect, name), getattr(effect, f"{name}_se")
        row[f"{name}_lower"], row[f"{name}_upper"] = getattr(effect, f"{name}_interval")
    row |= {"direction": effect.direction, "harmed": effect.harmed, "notes": " ".join(effect.notes)}
    if effect.confounding > 1:
        row["confounding"] = effect.confounding
        row["survival_bound_lower"], row["survival_bound_upper"] = effect.survival_bounds
    return row | ({"assume": effect.assume} if effect.assume else {})
