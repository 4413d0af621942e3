"""How the table was read, in a few lines and a small table."""

from collections.abc import Iterator
from typing import Any

from survivorpolicy.study.display.numbers import DASH, plain

Reading = dict[str, Any]


def meanings(reading: Reading) -> Iterator[tuple[str, str]]:
    treatment, survival, outcome = (reading[role] for role in ("treatment", "survival", "outcome"))
    yield (
        "Treated",
        f"{treatment['column']}: {treatment['treated']} (control: {treatment['control']})",
    )
    # Findings that an earlier release stored have neither.
    time, visits = reading.get("time"), reading.get("visits")
    yield "Alive", f"{survival['column']}: {survival['alive']} (dead: {survival['dead']})"
    if time:
        yield "Time", f"{time['column']}, to death or last contact; survival is to {time['at']:g}"
    measure = outcome["column"]
    if visits:
        at = visits["at"] if isinstance(visits["at"], str) else f"{visits['at']:g}"
        measure = "change in " * visits["change"] + f"{measure} at {visits['column']} {at}"
        measure += f" (within {visits['window']:g})" * bool(visits["window"])
        yield (
            "Visits",
            f"{visits['rows']:,} rows for {reading['rows']:,} patients ({visits['id']}); the "
            f"first is typically {visits['first']}",
        )
    if outcome["better"]:
        yield "Outcome", f"{measure}, {outcome['better']} is better"
    else:
        yield (
            "Success",
            f"{measure}: {outcome['success']} (failure: {outcome['failure']})",
        )
    if cluster := reading["cluster"]:
        yield "Clusters", f"{cluster['column']} ({cluster['count']:,})"
    if weights := reading["weights"]:
        yield (
            "Weights",
            f"{weights['column']} (worth {weights['effective_units']:,.0f} equal units)",
        )
    if left_out := [f"{part['rows']:,} ({part['reason']})" for part in reading["left_out"]]:
        what = "Patients" if visits else "Rows"
        yield f"{what} left out", f"{', '.join(left_out)} of {reading['rows']:,}"


def counts(reading: Reading) -> list[list[str]]:
    """A row of headings, then one for each arm. Columns that are all zero are left out."""
    arms = reading["arms"]
    headings = {"units": "Units", "alive": "Alive", "dead": "Dead"}
    gaps = {"unknown": "Unknown", "without_outcome": "No outcome"}
    if time := reading.get("time"):
        headings = {
            "units": "Units",
            "dead": f"Died by {time['at']:g}",
            "alive": f"Alive at {time['at']:g}",
            "unknown": "Censored",
            "with_outcome": "Outcomes",
        }
        gaps = {}
    headings |= {key: name for key, name in gaps.items() if any(arm[key] for arm in arms)}
    amount = bool(reading["outcome"]["better"])
    return [["Arm", *headings.values(), "Mean" if amount else "Success"]] + [
        [
            arm["name"],
            *(f"{arm[key]:,}" for key in headings),
            (DASH if arm["mean"] is None else plain(arm["mean"], 4))
            if amount
            else f"{arm['successes']:,}",
        ]
        for arm in arms
    ]
