"""How the estimates depend on the choices that define the cohort.

Of the rest of `mimic` it may import `tables`, `cohort`, `raw` and `database`.
"""
