"""From the units of a table to cross-fitted scores, with the checks on the way."""

from survivorpolicy.core.crossfit import check_cells, clip_propensity, count_clipped
from survivorpolicy.core.diagnostics import monotonicity
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.scores import Sample, influence_scores, mean_nuisances
from survivorpolicy.inputs.units import Units
from survivorpolicy.study.data_checks import monotonicity_notes, overlap_notes, sample_notes
from survivorpolicy.study.fold_models import Predictor, supplied_nuisances
from survivorpolicy.study.options import FitOptions
from survivorpolicy.study.state import Fitted


def estimate(units: Units, options: FitOptions, notes: list[str]) -> Fitted:
    learner, folds, repeats, seed, propensity, nuisances, clip, progress = (
        options.learner,
        options.folds,
        options.repeats,
        options.seed,
        options.propensity,
        options.nuisances,
        options.clip,
        options.progress,
    )
    frame, encoded = units.frame, units.covariates
    sample = Sample(units.treated, units.survived, units.outcome == 1)
    check_cells(sample, folds if nuisances is None else 1)
    known = None if propensity is None else units.probabilities(propensity, "The propensity")
    if known is not None and (known.min() == 0 or known.max() == 1):
        raise InputError(
            "A known propensity of 0 or 1 leaves no overlap. Keep only the units who could have "
            "had either treatment."
        )

    if nuisances is None:
        predictor = Predictor(encoded, sample, known, learner, folds, repeats, seed, progress)
        splits = predictor.splits
        notes.extend(predictor.notes())
    else:
        predictor, splits = None, [supplied_nuisances(nuisances, frame, known)]
        if known is not None and "e" in nuisances:
            raise InputError("Give the propensity once: in `propensity` or as `e` in `nuisances`.")
    raw_propensity = mean_nuisances(splits).e
    modelled = predictor is not None and known is None
    notes.extend(sample_notes(sample))
    notes.extend(overlap_notes(raw_propensity, sample, clip, modelled))
    splits = [clip_propensity(split, clip) for split in splits]
    scores = [influence_scores(sample, split) for split in splits]
    evidence = monotonicity(scores)
    notes.extend(monotonicity_notes(evidence))
    if modelled and not encoded.levels:
        notes.append("Without covariates the results hold only if treatment was randomised.")

    learner_name = learner if isinstance(learner, str) else " ".join(repr(learner).split())
    return Fitted(
        units=units,
        frame=frame,
        roles=units.roles,
        covariate_names=units.covariate_names,
        sample=sample,
        coding=units.coding,
        covariates=encoded,
        predictor=predictor,
        known_propensity=propensity,
        nuisances=mean_nuisances(splits),
        splits=scores,
        monotonicity=evidence,
        clip=clip,
        clipped=count_clipped(raw_propensity, clip),
        learner=learner_name if predictor else "supplied predictions",
        folds=folds,
        seed=seed,
    )
