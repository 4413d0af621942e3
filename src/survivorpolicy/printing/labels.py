"""How learners are named in figures and tables."""

LEARNER_NAMES = {
    "logistic": "Logistic",
    "gam": "GAM",
    "joint": "Joint",
    "pygam": "pyGAM",
    "boosting": "Boosting",
}
