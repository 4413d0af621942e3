"""A user's file or frame, typed once, as the arrays that the core needs. Imports `core`.

`units.py` is the door to the library. The other files here read the cells of any column, for
`covariates`, `roles` and `files`, each importing only those before it.
"""
