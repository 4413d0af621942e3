"""Made-up raw tables, with a known truth planted in them.

It imports nothing from `cohort`, so that recovering the truth is a test of the cohort's rules.
"""
