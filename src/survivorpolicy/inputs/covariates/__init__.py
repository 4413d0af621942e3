"""Typing a covariate once, and its saved record. Imports the files at the top of `inputs`."""
