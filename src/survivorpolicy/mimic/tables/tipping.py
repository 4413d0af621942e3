"""How much unmeasured confounding would undo each claim about ventilation."""

import math
from dataclasses import replace

import pandas as pd

from survivorpolicy.mimic.raw.versions import DESCRIPTIONS
from survivorpolicy.report.findings import Findings
from survivorpolicy.report.tipping_text import claim_name, factor_text
from survivorpolicy.study.display.terms import sentence

_HEADINGS = {
    "by_interval": "By the 95% interval",
    "by_bound": "By the bound alone",
    "own_factor": "A covariate's own factor",
}


def values(findings: Findings, version: str) -> pd.DataFrame:
    """A row for each claim, whose factor is infinite if it never tips, and for each covariate."""
    assert findings.tipping is not None, "A cohort's propensity is fitted, so it has these."
    terms = replace(findings.terms, treated="ventilation", control="no ventilation")
    rows = [
        {
            "kind": "claim",
            "name": sentence(claim_name(claim, findings.effects.main.question, terms)),
            "by_interval": claim.by_interval,
            "by_bound": claim.by_bound,
            "note": claim.reason,
        }
        for claim in findings.tipping.claims
    ]
    for own in findings.tipping.covariates:
        rows.append({"kind": "covariate", "name": own.covariate, "own_factor": own.factor})
    table = pd.DataFrame(rows, columns=["kind", "name", *_HEADINGS, "note"])
    return table.assign(data="synthetic" if terms.synthetic else version)


def shown(table: pd.DataFrame) -> pd.DataFrame:
    def cell(factor: float) -> str:
        return "" if math.isnan(factor) else factor_text(factor)

    cells = {heading: table[key].astype(float).map(cell) for key, heading in _HEADINGS.items()}
    return pd.DataFrame({"Claim or covariate": table["name"], **cells})


def source(version: str, synthetic: bool) -> str:
    return f"SYNTHETIC DATA, not {version}." if synthetic else f"{DESCRIPTIONS[version]}."


def caption(findings: Findings, source: str) -> str:
    claims = findings.tipping.claims if findings.tipping else ()
    sentences = [
        source,
        "The least factor by which something unmeasured would have to move the odds of ventilation "
        "to undo each claim, beside the factor by which each measured covariate moves them.",
    ]
    if not claims:
        sentences.append("No claim is established even without confounding.")
    sentences += dict.fromkeys(claim.reason for claim in claims if claim.reason)
    return " ".join(sentences)
