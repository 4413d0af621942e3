"""Regressions and their solvers: logistic, gam, joint, pyGAM and scikit-learn.

Imports only the files at the top of `core`.
"""
