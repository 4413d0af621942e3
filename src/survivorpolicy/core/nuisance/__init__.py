"""Folds, cross-fitting, and each unit's predictions. Imports `learners`."""
