"""The names of the files that an analysis writes beside its report."""

FILES = ("evaluation.csv", "policies.csv", "sensitivity.csv", "assignments.csv")
NEW_UNITS_TABLE = "new_assignments.csv"
