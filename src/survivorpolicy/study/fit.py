"""`fit`: from a DataFrame to a Study."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from survivorpolicy.core.crossfit import DEFAULT_CLIP, check_cells, clip_propensity, count_clipped
from survivorpolicy.core.diagnostics import monotonicity
from survivorpolicy.core.errors import InputError
from survivorpolicy.core.learners import check_learner
from survivorpolicy.core.scores import influence_scores, mean_nuisances
from survivorpolicy.inputs.covariates import Coding
from survivorpolicy.inputs.limits import check_model, check_rows
from survivorpolicy.inputs.names import resolve
from survivorpolicy.inputs.probabilities import probabilities
from survivorpolicy.inputs.roles import Level, Roles, read_sample
from survivorpolicy.notes import as_list, check_range, check_whole, listing, option, warn
from survivorpolicy.study.data_checks import monotonicity_notes, overlap_notes, sample_notes
from survivorpolicy.study.fold_models import Predictor, supplied_nuisances
from survivorpolicy.study.state import Fitted
from survivorpolicy.study.study import Study


def fit(
    frame: pd.DataFrame,
    treatment: Hashable,
    survival: Hashable,
    outcome: Hashable,
    covariates: Iterable[Hashable] | None = (),
    *,
    learner: Any = "gam",
    folds: int = 5,
    repeats: int = 1,
    seed: int = 0,
    propensity: Any = None,
    nuisances: pd.DataFrame | None = None,
    clip: float = DEFAULT_CLIP,
    treated: Level | None = None,
    survived: Level | None = None,
    success: Level | None = None,
    missing_outcome: str = "error",
    categorical: Iterable[Hashable] = (),
    progress: bool = True,
) -> Study:
    """Cross-fit the nuisance models that every evaluation and learned policy then shares.

    Args:
        frame: One row for each unit.
        treatment, survival, outcome: Column names. The outcome of those who died is ignored.
        covariates: Names of columns measured before treatment.
        learner: "logistic", "gam", "pygam", "boosting", or a scikit-learn classifier.
        folds, repeats, seed: The cross-fitting, and how often it is repeated with new folds.
        propensity: The probability of treatment where it is known: a number or a column.
        nuisances: Your own out-of-fold predictions, in columns e, p0, p1, mu0 and mu1.
        clip: Propensities are kept within [clip, 1 - clip].
        treated, survived, success: The level that marks each event, or a cut-off such as ">10".
            Not needed for 0/1, true/false or yes/no.
        missing_outcome: How a survivor without an outcome counts: "error", "failure", "success"
            or "died".
        categorical: Covariates whose numbers are codes rather than amounts.
        progress: Show a progress bar if fitting takes more than two seconds.

    Raises:
        InputError: The table or a setting cannot be used; the message says why.
    """
    _check_frame(frame)
    check_learner(learner)
    check_whole(option("folds"), folds, 2)
    check_whole(option("repeats"), repeats, 1)
    check_whole(option("seed"), seed, 0)
    check_range(option("clip"), clip, 0, 0.5)
    if nuisances is not None and repeats > 1:
        raise InputError("Supplied nuisances cannot be refitted. Leave `repeats` at 1.")

    notes: list[str] = []
    roles = Roles(treatment, survival, outcome, treated, survived, success, missing_outcome)
    names, factors = _covariate_names(frame, roles, covariates, categorical)
    sample = read_sample(frame, roles, notes)
    check_cells(sample, folds if nuisances is None else 1)
    coding = Coding(frame, names, factors, notes)
    encoded = coding.encode(frame, notes)
    known = None if propensity is None else probabilities(propensity, frame, "The propensity")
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
    warn(notes)

    learner_name = learner if isinstance(learner, str) else " ".join(repr(learner).split())
    return Study(
        Fitted(
            frame=frame.copy(deep=False),
            roles=roles,
            covariate_names=names,
            sample=sample,
            coding=coding,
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
        ),
        notes,
    )


def _check_frame(frame: object) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"The table must be a pandas DataFrame, not {type(frame).__name__}. "
            "survivorpolicy.read_table reads one from a file."
        )
    check_rows(len(frame))


def _covariate_names(
    frame: pd.DataFrame,
    roles: Roles,
    covariates: Iterable[Hashable] | None,
    categorical: Iterable[Hashable],
) -> tuple[list[Hashable], list[Hashable]]:
    def resolved(names: Iterable[Hashable] | None) -> list[Hashable]:
        listed = as_list(names)
        check_model(len(frame), len(listed))
        return resolve(listed, list(frame.columns))

    names, factors = resolved(covariates), resolved(categorical)
    taken = resolved([roles.treatment, roles.survival, roles.outcome])
    if clashes := [name for name in names if name in taken]:
        raise InputError(
            f"{listing(clashes)} is the treatment, survival or outcome column and cannot also be "
            "a covariate. Covariates must be measured before treatment."
        )
    if strays := [name for name in factors if name not in names]:
        raise InputError(f"{listing(strays)} is in {option('categorical')} but not a covariate.")
    return names, factors
