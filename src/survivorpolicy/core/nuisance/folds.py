"""Splitting a sample into folds."""

import numpy as np

from survivorpolicy.core.errors import InputError
from survivorpolicy.core.forms import Index
from survivorpolicy.core.sample import Sample

_PLENTY = 30


def check_cells(sample: Sample, folds: int) -> None:
    arms = sample.treated, ~sample.treated
    (treated, control), counts = map(np.sum, arms), [np.sum(arm & sample.recorded) for arm in arms]
    if min(counts) < folds:
        kind = "survivors" if sample.unrecorded is None else "survivors with an outcome"
        raise InputError(
            f"The sample is too small: of {treated + control} units, {treated} were treated "
            f"({counts[0]} {kind}) and {control} were controls ({counts[1]} {kind}). Each arm "
            f"needs at least {folds}: a survivor for each fold. Check how treatment and survival "
            "are coded, or use more data or fewer folds."
        )
    if (clusters := sample.sampling.clusters) is None:
        return
    reached = [np.unique(clusters[arm & sample.recorded]).size for arm in arms]
    if min(reached) < 2:
        raise InputError(
            f"Survivors' outcomes come from {reached[0]} clusters in the treated arm and "
            f"{reached[1]} in the control arm. With only one, its own effect cannot be told from "
            "the treatment's. Check `cluster`."
        )
    if (count := clusters.max() + 1) < folds:
        raise InputError(
            f"There are {count} clusters for {folds} folds, and whole clusters go to folds. Set "
            f"`folds` to {count} or fewer. With so few, a covariate may serve better."
        )


def stratified_folds(sample: Sample, folds: int, rng: np.random.Generator) -> Index:
    """Share the units out cell by cell, so folds match in treatment, survival and outcome.

    Clusters go whole, by which arms they have survivors in.
    """
    if (clusters := sample.sampling.clusters) is not None:
        control, treated = (
            np.bincount(clusters, arm & sample.recorded) > 0
            for arm in (~sample.treated, sample.treated)
        )
        # Each arm's clusters are then next to each other, and so reach at least two folds.
        return _partition(np.array([0, 1, 3, 2])[control + 2 * treated], folds, rng)[clusters]
    cell = 3 * sample.treated + sample.survived
    if sample.scale.kind == "binary":
        cell += sample.recorded & (sample.outcome == sample.scale.best)
    return _partition(
        cell + 6 * (sample.survived & ~sample.recorded) + 12 * ~sample.known, folds, rng
    )


def folds_by_arm(sample: Sample, folds: int, rng: np.random.Generator) -> Index:
    """Folds that match in treatment alone, where there are survivors enough to leave to chance.

    Folds that match in their results all share the sample's own luck in the overall effect. They
    are then no test of a policy that follows that effect, and halves show no doubt about it.
    """
    fewest = min(np.sum(arm & sample.recorded) for arm in (sample.treated, ~sample.treated))
    if sample.sampling.clusters is not None or fewest < _PLENTY:
        return stratified_folds(sample, folds, rng)
    return _partition(1 * sample.treated, folds, rng)


def _partition(cell: Index, folds: int, rng: np.random.Generator) -> Index:
    shuffled = rng.permutation(cell.size)
    order = np.argsort(cell.astype(np.int8)[shuffled], kind="stable")
    fold = np.empty(cell.size, dtype=np.int64)
    fold[shuffled[order]] = np.arange(cell.size) % folds
    return fold
