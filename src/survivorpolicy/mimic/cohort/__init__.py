"""The cohort's rules: the SQL of each stage, its settings, and the lists of items and drugs.

Of the rest of `mimic` it may import `raw` and `database`.
"""
