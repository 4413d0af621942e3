"""The tipping points in words, beside what the measured covariates do."""

from collections.abc import Iterator
from typing import Any

from survivorpolicy.study.display.terms import Terms

Record = dict[str, Any]

ADVICE_CLAIMS = ("advice", "advice_survival")
_MOST_COVARIATES = 3


def claim_name(claim: Record, terms: Terms) -> str:
    moves = "raises" if claim["sign"] > 0 else "lowers"
    return {
        "survival": f"{terms.treated} {moves} survival",
        "outcome": f"{terms.treated} {moves} {terms.measure}",
        "advice": "The advice's gain",
        "advice_survival": "The advice keeps survival",
    }[claim["claim"]]


def factor_text(factor: float | None, reason: str | None, largest: float) -> str:
    if factor is None:
        return "not found" if reason else f"over {largest:g}"
    return "none needed" if factor == 1 else f"{factor:.2f}"


def removal(tipping: Record | None, *names: str) -> str:
    """A sentence on the first of these claims to fall, or nothing if none is made."""
    claims = [claim for claim in (tipping or {}).get("claims", ()) if claim["claim"] in names]
    if not tipping or not claims or any(claim["reason"] for claim in claims):
        return ""
    if (factor := least_factor(tipping, *names)) is None:
        return (
            f" No hidden factor that moves the odds of treatment by up to {tipping['largest']}"
            " would remove this."
        )
    text = f" A hidden factor that moved the odds of treatment by {factor:.2f} would remove this"
    for strongest in tipping["covariates"][:1]:
        text += f"; {strongest['covariate']} moves them by {strongest['factor']:.2f}"
    return f"{text}."


def least_factor(tipping: Record, *names: str) -> float | None:
    factors = (claim["factor"] for claim in tipping["claims"] if claim["claim"] in names)
    return min(filter(None, factors), default=None)


def strongest_covariates(tipping: Record) -> Iterator[str]:
    for found in tipping["covariates"][:_MOST_COVARIATES]:
        yield f"{found['covariate']} {found['factor']:.2f}"
