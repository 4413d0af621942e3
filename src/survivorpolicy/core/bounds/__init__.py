"""Scores, the always-survivors, trimming, and the estimands built on them. Imports `nuisance`."""
