"""Made-up raw tables, with a known truth planted in them.

It may import `raw`, but nothing from `cohort`, whose rules are tested by recovering that truth.
"""
