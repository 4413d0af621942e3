"""The findings in plain words, which claim no more than the intervals allow."""

from collections.abc import Iterator
from typing import Any

Findings = dict[str, Any]
Statement = tuple[str, str]


def chosen_policy(findings: Findings) -> dict[str, Any]:
    return findings["guaranteed" if findings["settings"]["confidence"] else "paper"]


def benchmark_in_words(name: str) -> str:
    known = {"observed": "current practice", "0": "treating nobody", "1": "treating everyone"}
    try:
        return known.get(name) or f"treating {100 * float(name):g}% at random"
    except ValueError:
        return f"the policy \N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def statements(findings: Findings) -> Iterator[Statement]:
    """Each is a headline and its evidence."""
    yield _advantage(findings)
    if _moves_anyone(findings):
        yield _policy_survival(findings)
    yield _treatment_on_survival(findings)
    yield _treatment_on_outcome(findings)
    if findings["breakdown"] != 0 and not findings["monotonicity"]["rejected"]:
        yield _robustness(findings["breakdown"])


def points(value: float) -> str:
    """Percentage points, with a second decimal where one would show a false zero."""
    digits = 2 if 0 < abs(value) < 0.001 else 1
    return f"{100 * value + 0.0:+.{digits}f}".replace("-", "\N{MINUS SIGN}")


def _moves_anyone(findings: Findings) -> bool:
    policy = chosen_policy(findings)
    return policy["to_control"] + policy["to_treatment"] > 0


def _advantage(findings: Findings) -> Statement:
    policy, benchmark = chosen_policy(findings), benchmark_in_words(findings["benchmark"])
    if not _moves_anyone(findings):
        return f"No improvement on {benchmark} was found.", (
            policy["notes"] or "The learned policy leaves every unit at the benchmark."
        )
    moves = (
        f"It moves {policy['to_treatment']:,} units toward treatment and "
        f"{policy['to_control']:,} toward control."
    )
    if findings["monotonicity"]["rejected"]:
        return f"These data cannot show that the learned policy beats {benchmark}.", (
            "They contradict the assumption that treatment never lowers survival, on which its "
            f"estimated regret rests. {moves}"
        )
    harmed = findings["settings"]["harmed"]
    at_harm = next(row for row in findings["sensitivity"] if row["harmed"] == harmed)
    if at_harm["regret_upper"] < 0:
        headline = f"The learned policy is estimated to do better than {benchmark}."
    elif at_harm["regret_lower"] > 0:
        headline = f"The learned policy could do worse than {benchmark}."
    else:
        headline = f"An advantage of the learned policy over {benchmark} is not established."
    measure = "success rate net of treatment cost" if policy["cost"] else "success rate"
    return headline, (
        f"{moves} {_assuming(harmed)}, its worst-case change in the {measure} of those who would "
        f"survive either way is {points(-at_harm['regret'])} percentage points (95% interval "
        f"{points(-at_harm['regret_upper'])} to {points(-at_harm['regret_lower'])})."
    )


def _policy_survival(findings: Findings) -> Statement:
    policy = chosen_policy(findings)
    change, se = policy["survival_difference"], policy["survival_difference_se"]
    evidence = f"Against the benchmark it changes the survival rate by {_change(change, se)}."
    if se == 0:
        return "Its estimated survival rate is the benchmark's.", "No unit's survival differs."
    if policy["confidence"]:
        level = f"{100 * policy['confidence']:g}%"
        return f"With {level} confidence, it saves at least as many lives.", (
            f"{evidence} The guarantee is a one-sided test, so this interval can still span 0."
        )
    if change - 1.96 * se > 0:
        return "It is estimated to save more lives than the benchmark.", evidence
    return "It could save fewer lives than the benchmark.", (
        f"{evidence} The policy with a survival guarantee, below, guards against that."
    )


def _treatment_on_survival(findings: Findings) -> Statement:
    change, se = findings["monotonicity"]["overall"]
    if all(arm["survivors"] == arm["units"] for arm in findings["arms"]):
        return "Nobody died.", "The two bounds coincide, and the survival constraint plays no part."
    return _direction("survival", change - 1.96 * se, change + 1.96 * se), (
        f"Treating everyone rather than nobody changes the survival rate by {_change(change, se)}."
    )


def _treatment_on_outcome(findings: Findings) -> Statement:
    effect, harmed = findings["effect"], findings["settings"]["harmed"]
    crossed = effect["lower"] > effect["upper"] + 1e-9
    if crossed or (findings["monotonicity"]["rejected"] and not harmed):
        return "Treatment's effect on the outcome cannot be bounded under monotonicity.", (
            f"The estimated lower bound is {points(effect['lower'])} percentage points and the "
            f"upper {points(effect['upper'])}{', so they cross' if crossed else ''}. See the "
            "evidence against monotonicity below."
        )
    low, high = effect["interval_lower"], effect["interval_upper"]
    return _direction("success among those who would survive either way", low, high), (
        f"{_assuming(harmed)}, its effect on their success rate lies between "
        f"{points(effect['lower'])} and {points(effect['upper'])} percentage points (95% interval "
        f"{points(low)} to {points(high)})."
    )


def _robustness(breakdown: float | None) -> Statement:
    if breakdown is None:
        return "The policy's advantage does not rest on monotonicity.", (
            "It stays established whatever share of control survivors treatment would kill."
        )
    return f"The policy's advantage is no longer established if {breakdown:.1%} are harmed.", (
        "That is the smallest share, of those who survive under control, whose death under "
        "treatment would bring the interval of its worst-case gain down to zero."
    )


def _direction(measure: str, low: float, high: float) -> str:
    if low <= 0 <= high:
        return f"Whether treatment raises or lowers {measure} is not established."
    return f"Treatment is estimated to {'raise' if low > 0 else 'lower'} {measure}."


def _assuming(harmed: float) -> str:
    if harmed:
        return f"If treatment kills {100 * harmed:g}% of those who would survive without it"
    return "If treatment kills nobody who would survive without it"


def _change(value: float, se: float) -> str:
    low, high = points(value - 1.96 * se), points(value + 1.96 * se)
    return f"{points(value)} percentage points (95% interval {low} to {high})"
