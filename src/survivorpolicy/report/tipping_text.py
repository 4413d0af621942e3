"""The tipping points in words, beside what the measured covariates do."""

import math

from survivorpolicy.report.findings import Findings
from survivorpolicy.study.display.terms import Terms
from survivorpolicy.study.effects.population_words import population_suffix
from survivorpolicy.study.question import Question
from survivorpolicy.study.tipping import LARGEST, ClaimName, Tipping, TippingPoint

_MOST_COVARIATES = 3


def claim_name(claim: TippingPoint, question: Question, terms: Terms) -> str:
    moves = "raises" if claim.sign > 0 else "lowers"
    in_population = population_suffix(question, terms)
    return {
        "survival": f"{terms.treated} {moves} survival{in_population}",
        "outcome": f"{terms.treated} {moves} {terms.measure}{in_population}",
        "advice": "The advice's gain",
        "advice_survival": "The advice keeps survival",
    }[claim.claim]


def factor_text(factor: float) -> str:
    if math.isnan(factor):
        return "not found"
    if math.isinf(factor):
        return f"over {LARGEST}"
    if factor == 1:
        return "none needed"
    return f"{factor:.2f}"


def removal(findings: Findings, *names: ClaimName) -> list[str]:
    """A sentence on the first of these claims to fall, or none if that is not known."""
    tipping = findings.tipping
    if tipping is None:
        return []
    claims = [claim for claim in tipping.claims if claim.claim in names]
    if not claims or any(claim.reason for claim in claims):
        return []
    factor = tipping.least_factor(*names)
    if math.isinf(factor):
        hidden = f"No hidden factor that moves the odds of treatment by up to {LARGEST}"
        return [f"{hidden} would remove this."]
    text = f"A hidden factor that moved the odds of treatment by {factor:.2f} would remove this"
    if tipping.covariates:
        strongest = tipping.covariates[0]
        name = findings.terms.names.column(strongest.covariate)
        text += f"; {name} moves them by {strongest.factor:.2f}"
    return [f"{text}."]


def strongest_covariates(tipping: Tipping, terms: Terms) -> str:
    strongest = tipping.covariates[:_MOST_COVARIATES]
    return ", ".join(f"{terms.names.column(own.covariate)} {own.factor:.2f}" for own in strongest)
