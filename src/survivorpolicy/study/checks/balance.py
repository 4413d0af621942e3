"""A warning for a randomised trial whose arms differ by more than chance explains."""

from collections.abc import Iterator

import numpy as np

from survivorpolicy.core.estimate import quantile
from survivorpolicy.notes import Caution, listing
from survivorpolicy.study.fitted.state import Fitted

# The chance of a warning in a sound trial, over all its covariates together.
_FALSE_ALARMS = 0.01


def imbalance_notes(fitted: Fitted) -> Iterator[str]:
    """Under randomisation, Z - e has mean 0 whatever the covariates."""
    if fitted.options.propensity is None or not fitted.units.covariates.levels:
        return
    units, sampling, e = fitted.units, fitted.sample.sampling, fitted.nuisances.e
    surprise, by_design = fitted.sample.treated - e, e * (1 - e)
    owners = [
        f.name for f in units.coding.features for _ in (f.labels if f.kind == "factor" else "1")
    ]
    scores = []
    for _, values in units.coding.describe(units.covariates):
        centred = values - sampling.mean(values)
        found = sampling.ratio(surprise * centred)
        # For a rare level either error alone can be far too small.
        expected = float(by_design @ np.square(sampling.weighted(centred))) ** 0.5 / e.size
        scores.append(abs(found.value) / max(found.se, expected, 1e-300))
    limit = quantile(1 - _FALSE_ALARMS / (2 * len(scores)), sampling.df)
    if names := list(dict.fromkeys(o for o, z in zip(owners, scores, strict=True) if z > limit)):
        yield Caution(
            f"The arms differ in {listing(names)} by more than randomisation explains (up to"
            f" {max(scores):.1f} standard errors, where chance would reach {limit:.1f}). A"
            " covariate that was measured after treatment biases every result: leave it out."
            " Otherwise check `propensity`."
        )
