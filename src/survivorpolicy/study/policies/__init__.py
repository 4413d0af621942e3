"""Learning, judging and recommending policies. Imports `fitted` and the effect."""
