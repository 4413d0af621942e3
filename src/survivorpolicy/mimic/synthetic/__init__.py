"""Made-up tables in the format of MIMIC-III, with a known truth planted in them."""
