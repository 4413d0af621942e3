"""Whether the arms overlap enough to be compared, and for which population.

See docs/cohorts.md#poor-overlap.
"""

from collections.abc import Iterator

import numpy as np

from survivorpolicy.core.bounds.population import EVERYONE
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array, Mask
from survivorpolicy.core.nuisance.predictions import DEFAULT_CLIP, count_clipped
from survivorpolicy.core.sample import Sample
from survivorpolicy.notes import Caution, option
from survivorpolicy.study.fitted.state import Fitted

# Shares of a population that lack overlap: more than the first is warned of, or else refused.
_SOME = 0.05
_MOST = 0.5
# With fewer in either arm who do not lack it, there is no overlap population to turn to.
_FEWEST_COMPARABLE = 30

MOSTLY_LACKING = "most units have no counterpart in the other arm"
_OVERLAP_POPULATION = (
    f"{option('population')} 'overlap' gives the effect on those who could have had either arm"
)
_CANNOT_COMPARE = (
    "Keep only the units who could have had either treatment, and leave out any covariate that "
    "was measured after treatment."
)


def lacking_overlap(propensity: Array, sample: Sample, clip: float, fitted: bool) -> Mask:
    """Return which units lack overlap, or raise InputError if no population could be compared.

    `propensity` is unclipped. `fitted` says that it was modelled here, and not given by the user.
    """
    treated = sample.treated
    distance = np.minimum(propensity, 1 - propensity)
    lacking = (distance < min(clip, DEFAULT_CLIP)) | (distance == 0)
    if fitted:
        lacking |= _beyond_common_range(propensity, treated)
    comparable = min(np.sum(~lacking & treated), np.sum(~lacking & ~treated))
    if lacking.mean() > _MOST and comparable < _FEWEST_COMPARABLE:
        raise InputError(
            f"{_problem(lacking, treated)}, so the arms cannot be compared. {_CANNOT_COMPARE}"
        )
    if clip == 0 and distance.min() == 0:
        raise InputError(
            f"{_problem(lacking, treated)}, and some have no chance of one arm. Set "
            f"{option('clip')} above 0."
        )
    return lacking


def overlap_notes(fitted: Fitted, propensity: Array, modelled: bool) -> Iterator[str]:
    """Yield the notes of a fit on its unclipped `propensity`."""
    sample, clip = fitted.sample, fitted.options.clip
    treated = sample.treated
    clipped = count_clipped(propensity, clip)
    if clipped:
        yield f"{clipped} of {treated.size} propensities were clipped to [{clip:g}, {1 - clip:g}]."
    if not modelled and abs(np.sum(treated - propensity)) > 4 * _sd_of_treated(propensity, sample):
        yield Caution(
            f"The given propensities average {propensity.mean():.3f}, but {treated.mean():.3f} of "
            "all were treated. Check them, and which level means treated."
        )


def poor_overlap_notes(fitted: Fitted, population: str) -> Iterator[str]:
    """Yield a caution if many of all units lack overlap, for one who asks about this population."""
    if _share_lacking(fitted, EVERYONE) <= _SOME:
        return
    problem = _problem(fitted.lacks_overlap, fitted.sample.treated)
    if is_comparable(fitted):
        way_out = f"{_OVERLAP_POPULATION}, which does not."
        if population == "overlap":
            way_out = "The effects in the overlap population do not."
        yield Caution(
            f"{problem}. For them the results about everyone, which include the advice, rest on "
            f"the models' extrapolation. {way_out}"
        )
    else:
        way_out = f"{_OVERLAP_POPULATION}."
        if population == "overlap":
            way_out = "The effects in the overlap population give them almost no weight."
        yield Caution(
            f"{problem}, so no effect can be estimated for everyone, and no change of treatment "
            f"advised. {way_out} Check that no covariate was measured after treatment."
        )


def is_comparable(fitted: Fitted, population: str = EVERYONE) -> bool:
    """Return whether at least half of the population has counterparts in the other arm."""
    return _share_lacking(fitted, population) <= _MOST


def check_comparable(fitted: Fitted, population: str = EVERYONE) -> None:
    """Refuse a question about a population that is mostly without overlap."""
    if is_comparable(fitted, population):
        return
    whom = "everyone" if population == EVERYONE else f"the {population} population"
    raise InputError(
        f"{_problem(fitted.lacks_overlap, fitted.sample.treated)}, so the arms cannot be compared "
        f"for {whom}. {_OVERLAP_POPULATION}. {_CANNOT_COMPARE}"
    )


def population_notes(fitted: Fitted, population: str) -> Iterator[str]:
    """Yield a caution if one arm is the population, and some of it lacks overlap."""
    share = _share_lacking(fitted, population)
    if population != EVERYONE and share > _SOME:
        yield Caution(
            f"{share:.0%} of the {population} population lack overlap, so for them its effect "
            f"rests on the models' extrapolation. {_OVERLAP_POPULATION}, which does not."
        )


def extrapolation_notes(fitted: Fitted) -> Iterator[str]:
    """Yield a caution for a number about everyone that only a report on a population allows."""
    if not is_comparable(fitted):
        yield Caution(
            f"Any figure for a policy is the models' extrapolation, since {MOSTLY_LACKING}."
        )


def _share_lacking(fitted: Fitted, population: str) -> float:
    lacking, treated = fitted.lacks_overlap, fitted.sample.treated
    if population == "overlap":
        return 0.0
    if population == "treated":
        return float(lacking[treated].mean())
    if population == "control":
        return float(lacking[~treated].mean())
    return float(lacking.mean())


def _problem(lacking: Mask, treated: Mask) -> str:
    return (
        f"Poor overlap: {lacking.sum()} of {lacking.size} ({(lacking & treated).sum()} "
        f"treated, {(lacking & ~treated).sum()} controls) have a propensity near 0 or 1, or beyond "
        "the range of the other arm"
    )


def _sd_of_treated(propensity: Array, sample: Sample) -> float:
    """Return the standard deviation of the number treated, were any clusters randomised whole."""
    clusters = sample.sampling.clusters
    if clusters is None:
        return float(np.sqrt(propensity @ (1 - propensity)))
    sd_by_cluster = np.bincount(clusters, np.sqrt(propensity * (1 - propensity)))
    return float(np.linalg.norm(sd_by_cluster))


def _beyond_common_range(propensity: Array, treated: Mask) -> Mask:
    """Return which units have a propensity outside the range that both arms reach."""
    low = max(propensity[treated].min(), propensity[~treated].min())
    high = min(propensity[treated].max(), propensity[~treated].max())
    return (propensity < low - 1e-9) | (propensity > high + 1e-9)
