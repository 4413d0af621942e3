"""Arms, survival, outcome, follow-up, weights and clusters. Imports `covariates`."""
