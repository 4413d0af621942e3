"""The tables for a reader: attrition, baseline, follow-up, choices, data quality and Table 2.

Of the rest of `mimic` it may import `cohort`, `raw` and `database`.
"""
