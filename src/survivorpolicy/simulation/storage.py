"""A batch of simulated data sets as one file."""

from collections.abc import Iterator, Mapping

import numpy as np

from survivorpolicy.simulation.design import Dataset, Events


def save_batch(datasets: Mapping[int, Dataset], path: str) -> None:
    np.savez(
        path,
        replicates=list(datasets),
        covariates=[data.covariates for data in datasets.values()],
        samples=[data.events for data in datasets.values()],
    )


def load_batch(path: str) -> Iterator[tuple[int, Dataset]]:
    with np.load(path) as batch:
        arrays = batch["replicates"], batch["covariates"], batch["samples"]
    for replicate, covariates, sample in zip(*arrays, strict=True):
        yield int(replicate), Dataset(covariates, Events(*sample))
