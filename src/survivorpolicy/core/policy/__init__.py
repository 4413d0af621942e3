"""The minimax-regret threshold policy, trees, and their sensitivity. Imports `bounds`."""
