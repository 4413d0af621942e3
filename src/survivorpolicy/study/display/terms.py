"""The user's own names for arms, outcome and benchmark, and the phrases that are made of them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from survivorpolicy.study.display.numbers import PER_THOUSAND, Unit, amount_unit

Statement = tuple[str, str]


class Terms(NamedTuple):
    """
    Attributes:
        measure: The outcome's name.
        sign: -1 if a lower outcome is better.
        error: For an amount, roughly the standard error of its effect. None for a success.
        randomised: Whether the propensity is known.
        survival: With the time to which it is measured, if there is one.
    """

    control: str
    treated: str
    measure: str
    sign: float
    error: float | None
    randomised: bool
    survival: str = "survival"
    synthetic: bool = False

    @property
    def unit(self) -> Unit:
        return PER_THOUSAND if self.error is None else amount_unit(self.error)

    @property
    def convention(self) -> str:
        better = "Higher is better"
        if self.sign < 0:
            better = f"Lower is better for {self.measure}, and higher for survival"
        return f"Effects are {self.treated} minus {self.control}. {better}."

    def policy(self, name: str) -> str:
        """From its label: "observed", a probability or a column's name."""
        if name == "observed":
            return (
                "the study's random allocation" if self.randomised else "treatment as it was given"
            )
        try:
            share = float(name)
        except ValueError:
            return f"the policy \N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"
        if share in (0, 1):
            return f"giving everyone {self.treated if share else self.control}"
        return f"giving {self.treated} to {100 * share:g}% at random"

    def assumed(self, result: Mapping[str, Any]) -> str:
        """All that a row of effects, or a recommendation, rests on."""
        text = self.assumption(result["direction"], result["harmed"])
        if stronger := result.get("assume"):
            text += (
                f", and {'principal ignorability' if stronger == 'ignorability' else stronger}"
                " holds"
            )
        if (factor := result.get("confounding") or 1) > 1:
            text += f", and nothing unmeasured moves the odds of treatment by more than {factor:g}"
        return text

    def assumption(self, direction: str, harmed: float = 0.0) -> str:
        if direction == "either":
            return (
                "one arm is the safer for all units with the same covariates"
                + f", but for {100 * harmed:g}% of the other's survivors" * bool(harmed)
            )
        other, safer = self[:2][:: 1 if direction == "saves" else -1]
        some = f"{100 * harmed:g}% of those" if harmed else "nobody"
        return f"{some} who would survive with {other} would die with {safer}"


def action_text(action: str, arms: Sequence[str], coin: bool) -> str:
    """What a leaf says to do. `coin` says that the benchmark is a random allocation."""
    if action == "benchmark":
        return "either: the trial cannot tell" if coin else "keep to the benchmark"
    return f"give {arms[action == 'treat']}"


def leaf_text(leaf: Mapping[str, Any], arms: Sequence[str], coin: bool) -> str:
    """A trial that shows an effect on survival in the leaf is not said to be unable to tell."""
    low, high = leaf["survival_lower"], leaf["survival_upper"]
    return action_text(leaf["action"], arms, coin and (low is None or low <= 0 <= high))


def if_then_lines(leaves: Sequence[dict[str, Any]], arms: Sequence[str], coin: bool) -> list[str]:
    return [
        ("For everyone," if len(leaves) == 1 else f"If {leaf['condition']}, then")
        + f" {leaf_text(leaf, arms, coin)}  [{leaf['units']:,} units]"
        for leaf in leaves
    ]


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
