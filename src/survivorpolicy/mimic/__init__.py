"""The sepsis cohort of MIMIC-III, from the raw tables to one line per ICU stay."""
