"""From units to cross-fitted scores, with the checks on the way."""

from survivorpolicy.core.bounds.scores import influence_scores
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Array
from survivorpolicy.core.nuisance.folds import check_cells
from survivorpolicy.core.nuisance.predictions import count_clipped, mean_nuisances
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.checks.balance import imbalance_notes
from survivorpolicy.study.checks.overlap import lacking_overlap, overlap_notes
from survivorpolicy.study.checks.sample import (
    censoring_notes,
    cluster_notes,
    follow_up_notes,
    sample_notes,
)
from survivorpolicy.study.fitted.fold_models import FoldModels, with_censoring
from survivorpolicy.study.fitted.naming import names_of
from survivorpolicy.study.fitted.options import FitOptions
from survivorpolicy.study.fitted.sample import sample_of
from survivorpolicy.study.fitted.state import Fitted
from survivorpolicy.study.fitted.supplied import format_for, supplied_nuisances


def cross_fit_units(units: Units, options: FitOptions, notes: list[str]) -> Fitted:
    """The fit of these units. Those of its `FitNotes` that hold for any question join `notes`."""
    sample = sample_of(units, options.learner)
    # Supplied predictions need no folds, unless there is censoring to model.
    needs_folds = options.nuisances is None or sample.time is not None
    check_cells(sample, options.folds if needs_folds else 1)
    known = _known_propensity(units, options)

    if options.nuisances is None:
        models = FoldModels(units, sample, known, options)
        reader = format_for(units, sample)
        sample = models.sample
        predictions = [split.predictions for split in models.splits]
        notes.extend(models.notes())
    else:
        models = None
        supplied, reader = supplied_nuisances(options.nuisances, units, sample, known)
        predictions = [supplied]
        if sample.time is not None:
            sample = with_censoring(units, sample, options, notes)

    propensity = mean_nuisances(predictions).e
    modelled = models is not None and known is None
    # These two may refuse the fit, before any score divides by zero.
    lacks_overlap = lacking_overlap(propensity, sample, options.clip, modelled)
    word = names_of(units).units
    of_follow_up = list(follow_up_notes(predictions, sample, options.clip, word))

    clipped = [split.clipped(options.clip) for split in predictions]
    fitted = Fitted(
        units=units,
        options=options,
        sample=sample,
        models=models,
        reader=reader,
        nuisances=mean_nuisances(clipped),
        splits=[influence_scores(sample, split, options.robust) for split in clipped],
        clipped=count_clipped(propensity, options.clip),
        propensities=[split.e for split in predictions],
        lacks_overlap=lacks_overlap,
    )
    notes.extend(sample_notes(sample, bool(units.roles.better), word))
    notes.extend(cluster_notes(sample))
    notes.extend(overlap_notes(fitted, propensity, modelled))
    notes.extend(of_follow_up)
    notes.extend(censoring_notes(sample, options.clip, word))
    notes.extend(imbalance_notes(fitted))
    if modelled and not units.covariates.levels:
        notes.append("Without covariates the results hold only if treatment was randomised.")
    return fitted


def _known_propensity(units: Units, options: FitOptions) -> Array | None:
    if options.propensity is None:
        return None
    known = units.probabilities(options.propensity, "The propensity")
    if known.min() == 0 or known.max() == 1:
        raise InputError(
            "A known propensity of 0 or 1 leaves no overlap. Keep only the units who could "
            "have had either treatment."
        )
    return known
