"""How much unmeasured confounding would undo each claim about ventilation."""

import math
from typing import Any

import pandas as pd

from survivorpolicy.mimic.raw.versions import DESCRIPTIONS
from survivorpolicy.report.tipping_text import claim_name, factor_text
from survivorpolicy.study.display.terms import Terms

_FACTORS = {"by_interval": "By the 95% interval", "by_bound": "By the bound alone"}


def values(findings: dict[str, Any], version: str) -> pd.DataFrame:
    """A claim that still stands at the largest factor tried has an infinite one."""
    tipping, terms = findings["tipping"], Terms(**findings["terms"])._replace(treated="Ventilation")
    rows = [
        {"kind": "claim", "name": claim_name(claim, terms), "note": claim["reason"]}
        | {key: claim[key] or (math.nan if claim["reason"] else math.inf) for key in _FACTORS}
        for claim in tipping["claims"]
    ]
    rows += [
        {"kind": "covariate", "name": own["covariate"], "own_factor": own["factor"]}
        for own in tipping["covariates"]
    ]
    table = pd.DataFrame(rows, columns=["kind", "name", *_FACTORS, "own_factor", "note"])
    return table.assign(data="synthetic" if findings["synthetic"] else version)


def shown(table: pd.DataFrame, largest: float) -> pd.DataFrame:
    def cell(factor: float) -> str:
        found = factor if math.isfinite(factor) else None
        return "" if math.isnan(factor) else factor_text(found, None, largest)

    headings = _FACTORS | {"own_factor": "A covariate's own factor"}
    cells = {heading: table[key].astype(float).map(cell) for key, heading in headings.items()}
    return pd.DataFrame({"Claim or covariate": table["name"], **cells})


def source(version: str, synthetic: bool) -> str:
    return f"SYNTHETIC DATA, not {version}." if synthetic else f"{DESCRIPTIONS[version]}."


def caption(findings: dict[str, Any], source: str) -> str:
    tipping = findings["tipping"]
    sentences = [
        source,
        "The least factor by which something unmeasured would have to move the odds of ventilation "
        "to undo each claim, beside the factor by which each "
        "measured covariate moves them.",
        "No claim is established even without confounding." * (not tipping["claims"]),
        *dict.fromkeys(claim["reason"] for claim in tipping["claims"]),
    ]
    return " ".join(filter(None, sentences))
