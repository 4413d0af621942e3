"""`fit`: from a DataFrame to cross-fitted scores, with the checks on the way."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from survivorpolicy.core.bounds.scores import influence_scores
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.nuisance.folds import check_cells
from survivorpolicy.core.nuisance.predictions import DEFAULT_CLIP, count_clipped, mean_nuisances
from survivorpolicy.inputs.roles.events import Levels
from survivorpolicy.inputs.roles.settings import Roles
from survivorpolicy.inputs.units import Units, read_units
from survivorpolicy.notes import warn
from survivorpolicy.study.checks.influential_rows import influential_row_notes
from survivorpolicy.study.checks.monotonicity import monotonicity_notes
from survivorpolicy.study.checks.sample import (
    cluster_notes,
    follow_up_notes,
    overlap_notes,
    sample_notes,
)
from survivorpolicy.study.fitted.fold_models import FoldModels
from survivorpolicy.study.fitted.options import FitOptions
from survivorpolicy.study.fitted.sample import sample_of
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.fitted.supplied import format_for, supplied_nuisances
from survivorpolicy.study.study import Study


def fit(
    frame: Any,
    treatment: Hashable,
    survival: Hashable = None,
    outcome: Hashable = None,
    covariates: Iterable[Hashable] | None = (),
    *,
    learner: Any = "gam",
    folds: int = 5,
    repeats: int = 1,
    seed: int = 0,
    propensity: Any = None,
    nuisances: pd.DataFrame | None = None,
    clip: float = DEFAULT_CLIP,
    treated: Levels | None = None,
    survived: Levels | None = None,
    success: Levels | None = None,
    missing_outcome: str = "error",
    categorical: Iterable[Hashable] = (),
    progress: bool = True,
    died: Hashable = None,
    control: Levels | None = None,
    better: str | None = None,
    missing_survival: str = "error",
    cluster: Hashable = None,
    weights: Hashable = None,
) -> Study:
    """Cross-fit the nuisance models that every evaluation and learned policy then shares.

    Args:
        frame: One row for each unit: a pandas or polars DataFrame, or an Arrow table.
        treatment, survival, outcome: Column names. The outcome of those who died is ignored.
        covariates: Names of columns measured before treatment.
        learner: "logistic", "gam", "pygam", "boosting", "joint", a scikit-learn classifier or
            regressor, or a pair of them: one for probabilities and one for amounts.
        folds, repeats, seed: The cross-fitting, and how often it is repeated with new folds.
        propensity: The probability of treatment where it is known: a number or a column.
        nuisances: Your own out-of-fold predictions, in columns e, p0, p1, mu0 and mu1.
        clip: Propensities are kept within [clip, 1 - clip].
        treated, survived, success: The level that marks each event, a list of levels, or a cut-off
            such as ">10". Not needed for 0/1, true/false or yes/no.
        missing_outcome: How a survivor without an outcome counts: "error", "at_random",
            "worst_case", "failure", "success" or "died".
        categorical: Covariates whose numbers are codes rather than amounts.
        progress: Show a progress bar if fitting takes more than two seconds.
        died: A column that marks deaths, in place of `survival`.
        control: The level or levels of the control arm. Rows in neither arm are left out.
        better: "higher" or "lower", for an outcome that is a score or an amount.
        missing_survival: "error", or "at_random" to keep units whose survival is unknown.
        cluster: A column of sites or other groups whose units are not independent.
        weights: A column of sampling weights. Rows of weight zero are left out.

    Raises:
        InputError: The table or a setting cannot be used; the message says why.
    """
    options = FitOptions(learner, folds, repeats, seed, propensity, nuisances, clip, progress)
    roles = Roles(
        treatment,
        survival,
        outcome,
        treated=treated,
        survived=survived,
        success=success,
        missing_outcome=missing_outcome,
        died=died,
        control=control,
        better=better,
        missing_survival=missing_survival,
        cluster=cluster,
        weights=weights,
    )
    notes: list[str] = []
    fitted = _cross_fit(read_units(frame, roles, covariates, categorical, notes), options, notes)
    warn(notes)
    return Study(fitted, notes)


def _cross_fit(units: Units, options: FitOptions, notes: list[str]) -> Fitted:
    sample, clip = sample_of(units, options.learner), options.clip
    check_cells(sample, options.folds if options.nuisances is None else 1)
    known = None
    if options.propensity is not None:
        known = units.probabilities(options.propensity, "The propensity")
        if known.min() == 0 or known.max() == 1:
            raise InputError(
                "A known propensity of 0 or 1 leaves no overlap. Keep only the units who could "
                "have had either treatment."
            )

    if options.nuisances is None:
        models, reader = FoldModels(units, sample, known, options), format_for(units, sample)
        splits = [split.predictions for split in models.splits]
        notes.extend(models.notes())
    else:
        supplied, reader = supplied_nuisances(options.nuisances, units, sample, known)
        models, splits = None, [supplied]
    raw = mean_nuisances(splits)
    modelled = models is not None and known is None
    notes.extend(sample_notes(sample, amount=bool(units.roles.better)))
    notes.extend(cluster_notes(sample))
    notes.extend(overlap_notes(raw.e, sample, clip, modelled))
    notes.extend(follow_up_notes(splits, sample, clip))
    splits = [split.clipped(clip) for split in splits]
    scores = [influence_scores(sample, split) for split in splits]
    fitted = Fitted(
        units=units,
        options=options,
        sample=sample,
        models=models,
        reader=reader,
        nuisances=mean_nuisances(splits),
        splits=scores,
        clipped=count_clipped(raw.e, clip),
    )
    notes.extend(monotonicity_notes(fitted))
    notes.extend(influential_row_notes(fitted))
    if modelled and not units.covariates.levels:
        notes.append("Without covariates the results hold only if treatment was randomised.")
    return fitted
