"""Whether a fitted sample can bear the method, said in words and with the counts."""

from collections.abc import Iterator, Sequence

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.nuisance.predictions import (
    DEFAULT_CLIP,
    FOLLOW_UP_NAMES,
    Nuisances,
    count_clipped,
)
from survivorpolicy.core.nuisance.training import targets
from survivorpolicy.core.sample import Sample
from survivorpolicy.notes import Caution, option

FEW_SURVIVORS = 30
FEW_CLUSTERS = 20
_MOST_CENSORED_EACH = 10


def sample_notes(sample: Sample, amount: bool) -> Iterator[str]:
    for arm, rows in (("treated", sample.treated), ("control", ~sample.treated)):
        outcomes = sample.outcome[rows & sample.recorded]
        survivors = "survivors" if sample.unrecorded is None else "survivors with an outcome"
        if sample.survived[rows & sample.known].all():
            yield f"There are no deaths among the {rows.sum()} units of the {arm} arm."
        if outcomes.size < FEW_SURVIVORS:
            yield Caution(
                f"The {arm} arm has only {outcomes.size} {survivors}. The intervals assume a large "
                "sample and may be too narrow."
            )
        if np.ptp(outcomes) == 0:
            which = "" if amount else f" ({'success' if outcomes[0] else 'failure'})"
            yield Caution(
                f"All {outcomes.size} survivors of the {arm} arm have the same outcome{which}, so "
                "the intervals are too narrow. Check how the outcome and survival are coded."
            )


def cluster_notes(sample: Sample) -> Iterator[str]:
    sampling = sample.sampling
    if sampling.clusters is None:
        return
    count, effective = sampling.clusters.max() + 1, sampling.effective_clusters
    fewest = min(
        np.unique(sampling.clusters[arm]).size for arm in (sample.treated, ~sample.treated)
    )
    consequence = "The intervals use a t distribution, but may still be too narrow."
    if count < FEW_CLUSTERS:
        yield Caution(f"There are only {count} clusters. {consequence}")
    elif effective < 0.75 * FEW_CLUSTERS:
        yield Caution(
            f"The {count} clusters are so unequal that they count as only {effective:.0f}. "
            f"{consequence}"
        )
    elif fewest < FEW_CLUSTERS / 2:
        yield Caution(f"One arm is found in only {fewest} clusters. {consequence}")


def follow_up_notes(splits: Sequence[Nuisances], sample: Sample, clip: float) -> Iterator[str]:
    """Units like these are almost never followed up, so only the models speak for them."""
    rare, fitted_on, least = np.zeros_like(sample.treated), targets(sample), max(clip, DEFAULT_CLIP)
    for name in fitted_on.keys() & FOLLOW_UP_NAMES:
        if name.startswith("r") and sample.scale.worst_case:
            continue
        for split in splits:
            chance = getattr(split, name)
            if clip == 0 and chance.min() == 0:
                raise InputError("Some units have no chance of follow-up. Set `clip` above 0.")
            rare |= fitted_on[name][0] & (chance < least)
    if rare.any():
        note = (
            f"{rare.sum()} units have a fitted chance of follow-up under {least:g}"
            f"{f', which was raised to at least {clip:g}' if clip else ''}. For them the results "
            "rest on the models' extrapolation."
        )
        yield Caution(note) if rare.mean() > 0.01 else note


def censoring_notes(sample: Sample, clip: float) -> Iterator[str]:
    if sample.censoring is None:
        return
    for arm, rows in (("treated", sample.treated), ("control", ~sample.treated)):
        left, lost = np.sum(rows & sample.survived), np.sum(rows & ~sample.known)
        if (lost and left < FEW_SURVIVORS) or lost > _MOST_CENSORED_EACH * left:
            yield Caution(
                f"Only {left} of the {arm} arm's {rows.sum()} units are still at risk at `at`, "
                f"and {lost} were censored before it. The results rest on those few; an earlier "
                f"{option('at')} has more."
            )
    least = max(clip, DEFAULT_CLIP)
    if (rare := sample.censoring.chance < least).any():
        note = (
            f"{rare.sum()} units have a fitted chance under {least:g} of staying uncensored until "
            f"`at`{f', which was raised to at least {clip:g}' if clip else ''}. For them the "
            f"results rest on the models' extrapolation; an earlier {option('at')} needs less."
        )
        yield Caution(note) if rare.mean() > 0.01 else note


def overlap_notes(propensity: Array, sample: Sample, clip: float, fitted: bool) -> Iterator[str]:
    n, treated = propensity.size, sample.treated
    distance = np.minimum(propensity, 1 - propensity)
    lacking = (distance < min(clip, DEFAULT_CLIP)) | (distance == 0)
    if fitted:
        lacking |= _beyond_common_range(propensity, treated)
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
    spread = float(np.sqrt(propensity @ (1 - propensity)))
    if (clusters := sample.sampling.clusters) is not None:
        # If whole clusters were randomised, the number treated varies this much.
        spread = float(
            np.linalg.norm(np.bincount(clusters, np.sqrt(propensity * (1 - propensity))))
        )
    if not fitted and abs(np.sum(treated - propensity)) > 4 * spread:
        yield Caution(
            f"The given propensities average {propensity.mean():.3f}, but {treated.mean():.3f} of "
            "the units were treated. Check them, and which level means treated."
        )


def _beyond_common_range(propensity: Array, treated: Mask) -> Mask:
    """Units whose propensity is outside the range that both arms reach."""
    arms = propensity[treated], propensity[~treated]
    low, high = max(arm.min() for arm in arms), min(arm.max() for arm in arms)
    return (propensity < low - 1e-9) | (propensity > high + 1e-9)
