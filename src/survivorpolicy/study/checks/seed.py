"""A warning for estimates that move with the seed. See docs/cohorts.md#when-the-seed-matters."""

from collections.abc import Iterator

import numpy as np

from survivorpolicy.core.bounds.population import EVERYONE, tilt
from survivorpolicy.core.bounds.scores import influence_scores
from survivorpolicy.core.bounds.seed_spread import seed_spread
from survivorpolicy.notes import Caution, option
from survivorpolicy.study.fitted.options import FitOptions
from survivorpolicy.study.fitted.state import Fitted

_HEAVY_WEIGHT = 40
# In standard errors.
_WIDE_SPREAD = 0.5
# The check predicts every unit again, and in a larger sample no single weight decides much.
_MOST_UNITS = 10_000


class SeedMatters(Caution):
    """A caution that another split into folds would give other estimates."""


def seed_notes(fitted: Fitted, population: str = EVERYONE) -> Iterator[str]:
    """Yield a caution if some unit has a heavy weight, and the estimates hang on the folds."""
    options, sample = fitted.options, fitted.sample
    if fitted.models is None or sample.treated.size > _MOST_UNITS:
        return
    out_of_fold = fitted.splits[0]
    known = options.propensity is not None
    own_tilt = tilt(population, fitted.propensities[0], sample.treated, options.clip, known)
    in_population = own_tilt.fit / sample.sampling.mean(own_tilt.fit)
    heaviest = np.max(in_population * (out_of_fold.control.weight + out_of_fold.treated.weight))
    if heaviest < _HEAVY_WEIGHT:
        return
    predicted = fitted.models.predict()
    by_all_folds = influence_scores(sample, predicted.clipped(options.clip))
    other_tilt = tilt(population, predicted.e, sample.treated, options.clip, known)
    spread = seed_spread(out_of_fold, by_all_folds, options.repeats, (own_tilt, other_tilt))
    if spread < _WIDE_SPREAD:
        return
    where = "here" if population == EVERYONE else f"in the {population} population"
    yield SeedMatters(
        f"The seed matters {where}. One unit has the weight of {heaviest:.0f}, and another split "
        f"into folds could move the estimates by half a standard error or more. {_remedy(options)}"
    )


def _remedy(options: FitOptions) -> str:
    """Return what the user might do, leaving out what they have done already."""
    left_to_preset = {"clip", "repeats"} <= set(options.not_given)
    if options.robust and left_to_preset:
        return f"Raise {option('repeats')}."
    if options.robust:
        return f"Leave `clip` and `repeats` to the preset, or raise {option('repeats')}."
    if left_to_preset:
        return f"Set {option('preset')} to robust."
    return f"Set {option('preset')} to robust, and leave `clip` and `repeats` to it."
