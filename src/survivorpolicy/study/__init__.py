"""The library: `fit`, and the studies, evaluations, effects and policies that come of it."""
