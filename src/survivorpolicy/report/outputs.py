"""The names of the files that an analysis writes beside its report."""

SAVED_POLICY = "policy.json"
FILES = (
    "evaluation.csv",
    "policies.csv",
    "sensitivity.csv",
    "assignments.csv",
    "effects.csv",
    "rule.csv",
    SAVED_POLICY,
)
NEW_UNITS_TABLE = "new_assignments.csv"
