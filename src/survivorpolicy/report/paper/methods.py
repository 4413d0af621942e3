"""A methods paragraph, made from the settings that an analysis used."""

from collections.abc import Iterator
from typing import Any

from survivorpolicy.study.display.terms import Terms

Record = dict[str, Any]

_REFERENCES = {
    "ICH 2019": (
        "International Council for Harmonisation (2019). ICH E9(R1): Addendum on estimands "
        "and sensitivity analysis in clinical trials."
    ),
    "Frangakis and Rubin 2002": (
        "Frangakis CE, Rubin DB (2002). Principal stratification in causal "
        "inference. Biometrics 58:21-29."
    ),
    "Zhang and Rubin 2003": (
        "Zhang JL, Rubin DB (2003). Estimation of causal effects via principal "
        'stratification when some outcomes are truncated by "death". Journal of Educational and '
        "Behavioral Statistics 28:353-368."
    ),
    "Lee 2009": (
        "Lee DS (2009). Training, wages, and sample selection: estimating sharp bounds on "
        "treatment effects. Review of Economic Studies 76:1071-1102."
    ),
    "Chernozhukov et al. 2018": (
        "Chernozhukov V, et al. (2018). Double/debiased machine learning for "
        "treatment and structural parameters. The Econometrics Journal 21:C1-C68."
    ),
    "Tan 2006": (
        "Tan Z (2006). A distributional approach for causal inference using propensity "
        "scores. Journal of the American Statistical Association 101:1619-1637."
    ),
    "Dorn, Guo and Kallus 2024": (
        "Dorn J, Guo K, Kallus N (2024). Doubly-valid/doubly-sharp sensitivity analysis for causal"
        " inference with unmeasured confounding. Journal of the American Statistical Association."
    ),
    "Huang and Jiang": (
        "Huang and Jiang. Policy evaluation and learning with partially identified "
        "utility under truncation by death."
    ),
}
_LEARNERS = {
    "logistic": "linear and logistic regression",
    "gam": "generalised additive models with smoothing chosen by REML",
    "joint": "penalised additive models fitted to both arms jointly",
    "pygam": "generalised additive models (pyGAM)",
    "boosting": "gradient-boosted trees",
}
_MISSING_OUTCOME = {
    "at_random": "were taken to be missing at random given arm and covariates",
    "worst_case": "were allowed any value in the observed range, which widens the bounds",
    "failure": "were counted as failures",
    "success": "were counted as successes",
    "died": "led to the patient being counted as dead",
}


def methods(findings: Record, terms: Terms) -> str:
    parts = _estimand(findings, terms), _estimation(findings), _advice(findings, terms)
    paragraph = " ".join(text for part in parts for text in part)
    cited = [reference for key, reference in _REFERENCES.items() if key in paragraph]
    warnings = ["Warnings to address before publication", *findings["cautions"]] * bool(
        findings["cautions"]
    )
    label = ["SYNTHETIC DATA: these results say nothing about real patients."] * terms.synthetic
    return (
        "\n\n".join([*label, "Statistical methods", paragraph, "References", *cited, *warnings])
        + "\n"
    )


def _estimand(findings: Record, terms: Terms) -> Iterator[str]:
    reading, overall = findings["reading"], findings["effects"][0]
    outcome, visits = reading["outcome"], reading["visits"]
    variable = (
        terms.measure
        if outcome["better"]
        else f"success ({outcome['column']}: {outcome['success']})"
    )
    if visits:
        at = visits["at"] if isinstance(visits["at"], str) else f"{visits['at']:g}"
        variable += f" at {visits['column']} {at}"
        variable += f" (the nearest visit within {visits['window']:g})" * bool(visits["window"])
    yield (
        f"We compared {terms.treated} with {terms.control} in {reading['units']:,} patients. In the"
        f" terms of the estimand framework (ICH 2019), the variable was {variable}, and death"
        " before its measurement was an intercurrent event, handled by the principal stratum"
        " strategy: the population was the always-survivors, who would be alive under either arm"
        " (Frangakis and Rubin 2002), and the population-level summary was the difference in"
        f" {'means' if outcome['better'] else 'proportions'}, the survivor average causal effect."
        f" We also estimated the effect on {terms.survival}, and a composite strategy in which"
        " death counts as the worst outcome."
    )
    yield (
        "The survivor average causal effect is not point identified, so we estimated sharp bounds"
        " on it (Zhang and Rubin 2003; Lee 2009; Huang and Jiang), assuming that"
        f" {terms.assumed(overall)}."
    )
    if not findings["assumption_holds"]:
        yield (
            "The data contradicted the assumption first specified, that"
            f" {terms.assumed(findings['stated'])}."
        )


def _estimation(findings: Record) -> Iterator[str]:
    settings, reading = findings["settings"], findings["reading"]
    adjusted = settings["covariates"] != "none"
    if findings["terms"]["randomised"]:
        yield f"The probability of treatment was known ({settings['propensity']})."
    else:
        yield (
            f"We assumed no unmeasured confounding{' given the covariates' * adjusted}, and"
            f" estimated the probability of treatment, held within {settings['clip']:g} to"
            f" {1 - settings['clip']:g}."
        )
    if settings["learner"] == "supplied predictions":
        yield (
            "Estimates used augmented inverse probability weighting, with predictions that were"
            " made separately."
        )
    elif adjusted:
        repeats = f", repeated {settings['repeats']} times" * (settings["repeats"] > 1)
        yield (
            f"Estimates used augmented inverse probability weighting with {settings['folds']}-fold"
            f" cross-fitting{repeats} (Chernozhukov et al. 2018; seed {settings['seed']}). The"
            f" nuisance models were {_LEARNERS.get(settings['learner'], settings['learner'])}, with"
            f" the covariates {settings['covariates']}."
        )
    else:
        yield "No covariates were used."
    if any(covariate["gaps"] for covariate in reading["covariates"]):
        yield "A missing covariate took the median and an indicator, or formed a level of its own."
    if unknown := sum(arm["unknown"] for arm in reading["arms"]):
        yield (
            f"Censoring ({unknown:,} patients) was taken to be independent of death given arm and "
            "covariates, and handled by doubly robust weighting."
            if reading["time"]
            else f"Unknown survival ({unknown:,} patients) was taken to be missing at random."
        )
    if missing := sum(arm["without_outcome"] for arm in reading["arms"]):
        yield (
            f"Survivors' missing outcomes ({missing:,})"
            f" {_MISSING_OUTCOME[settings['missing_outcome']]}."
        )
    if weights := reading["weights"]:
        yield f"Patients were weighted by {weights['column']}."
    cluster = reading["cluster"]
    yield (
        "Standard errors came from the influence function"
        + (f", allowing for {cluster['count']:,} clusters ({cluster['column']})" if cluster else "")
        + ", and each 95% interval for bounds covers both of them."
    )
    stronger = ", and assumed dominance and principal ignorability"
    stronger *= findings["assumptions"][0]["lower"] is not None
    yield f"As sensitivity analyses we varied the share who violate monotonicity{stronger}."
    if any(row["confounding"] > 1 for row in findings["assumptions"]):
        yield (
            "Unmeasured confounding was bounded under the marginal sensitivity model (Tan 2006;"
            " Dorn, Guo and Kallus 2024)."
        )


def _advice(findings: Record, terms: Terms) -> Iterator[str]:
    advice, versions = findings["recommendation"], findings["versions"]
    options = "Giving everyone each arm"
    if not advice["no_rule_sought"]:
        options += (
            f", and decision trees up to depth {findings['settings']['depth']} evaluated out of"
            " fold,"
        )
    constraint = "as estimated"
    if advice["confidence"]:
        constraint = f"with {100 * advice['confidence']:g}% confidence"
        constraint += f" to within {advice['margin']:g}" * bool(advice["margin"])
    cost = f" net of a cost of {advice['cost']:g}" * bool(advice["cost"])
    yield (
        f"{options} {'was' if advice['no_rule_sought'] else 'were'} compared with"
        f" {terms.policy(advice['benchmark'])} in survival and in worst-case outcome{cost}, and"
        f" could be recommended only if survival was maintained {constraint}."
    )
    yield f"We used survivorpolicy {versions['survivorpolicy']} under Python {versions['python']}."
