"""The evidence against monotonicity, in words."""

from collections.abc import Iterator

from survivorpolicy.notes import Caution
from survivorpolicy.study.fitted.state import Fitted


def monotonicity_notes(fitted: Fitted) -> Iterator[str]:
    overall, suspects, among_suspects = evidence = fitted.monotonicity
    low, high = overall.interval()
    change = f"{overall.value:+.3f} (95% interval {low:+.3f} to {high:+.3f})"
    if high < 0:
        yield Caution(
            f"Evidence against monotonicity: treatment changes the survival rate by {change}. "
            "Bounds and regrets that assume it harms nobody do not hold here. Check "
            "which level means treated, or allow for harm with `harmed` or `direction`."
        )
    elif among_suspects and evidence.rejected:
        yield Caution(
            f"Evidence against monotonicity: among the {suspects} units predicted to survive less "
            f"often under treatment, it changes survival by {among_suspects.value:+.3f} (standard "
            f"error {among_suspects.se:.3f}). Allow for harm with `harmed`."
        )
