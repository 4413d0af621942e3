"""The sepsis cohort of MIMIC, from the raw tables to one line per ICU stay.

Each part may import only those after it: plan, job, robustness, tables, cohort, synthetic, raw,
database.
"""
