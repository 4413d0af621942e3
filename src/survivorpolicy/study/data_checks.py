"""Whether a fitted sample can bear the method, said in words and with the counts."""

from collections.abc import Iterator

import numpy as np

from survivorpolicy.core.crossfit import DEFAULT_CLIP, count_clipped
from survivorpolicy.core.diagnostics import Monotonicity, arm_counts, beyond_common_range
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.scores import Array, Sample
from survivorpolicy.notes import Caution

_FEW_SURVIVORS = 30


def sample_notes(sample: Sample) -> Iterator[str]:
    for name, units, survivors, successes in arm_counts(sample):
        arm = name.lower()
        if survivors == units:
            yield f"There are no deaths among the {survivors} units of the {arm} arm."
        if survivors < _FEW_SURVIVORS:
            yield Caution(
                f"The {arm} arm has only {survivors} survivors. The intervals assume a large "
                "sample and may be too narrow."
            )
        if successes in (0, survivors):
            yield Caution(
                f"All {survivors} survivors of the {arm} arm have the same outcome "
                f"({'success' if successes else 'failure'}), so the intervals are too narrow. "
                "Check how the outcome and survival are coded."
            )


def overlap_notes(propensity: Array, sample: Sample, clip: float, fitted: bool) -> Iterator[str]:
    n, treated = propensity.size, sample.treated
    distance = np.minimum(propensity, 1 - propensity)
    lacking = (distance < min(clip, DEFAULT_CLIP)) | (distance == 0)
    if fitted:
        lacking |= beyond_common_range(propensity, treated)
    problem = (
        f"Poor overlap: {lacking.sum()} of {n} units ({(lacking & treated).sum()} treated, "
        f"{(lacking & ~treated).sum()} controls) have a propensity near 0 or 1, or beyond the "
        "range of the other arm"
    )
    if lacking.mean() > 0.5 or (clip == 0 and distance.min() == 0):
        raise InputError(
            f"{problem}, so the arms cannot be compared. Keep only the units who could have had "
            "either treatment, and leave out any covariate that was measured after treatment."
        )
    if lacking.mean() > 0.05:
        yield Caution(f"{problem}. For them the results rest on the models' extrapolation.")
    if clipped := count_clipped(propensity, clip):
        yield f"{clipped} of {n} propensities were clipped to [{clip:g}, {1 - clip:g}]."
    if not fitted and abs(np.sum(treated - propensity)) > 4 * np.sqrt(
        propensity @ (1 - propensity)
    ):
        yield Caution(
            f"The given propensities average {propensity.mean():.3f}, but {treated.mean():.3f} of "
            "the units were treated. Check them, and which level means treated."
        )


def monotonicity_notes(evidence: Monotonicity) -> Iterator[str]:
    overall, suspects, among_suspects = evidence
    low, high = overall.interval()
    change = f"{overall.value:+.3f} (95% interval {low:+.3f} to {high:+.3f})"
    if high < 0:
        yield Caution(
            f"Evidence against monotonicity: treatment changes the survival rate by {change}. "
            "Bounds and regrets that assume it harms nobody do not hold here. Check "
            "which level means treated, or allow for harm with `harmed`."
        )
    elif among_suspects and evidence.rejected:
        yield Caution(
            f"Evidence against monotonicity: among the {suspects} units predicted to survive less "
            f"often under treatment, it changes survival by {among_suspects.value:+.3f} (standard "
            f"error {among_suspects.se:.3f}). Allow for harm with `harmed`."
        )
    elif overall.value < -1e-12:
        yield (
            f"Treatment changes the survival rate by {change}. Monotonicity rules out a fall, "
            "though this one could be chance."
        )
