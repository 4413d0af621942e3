"""How the estimates depend on the choices that define the cohort."""
