"""A file as a frame; `reading.py` is the door. Imports `roles` and `covariates`."""
