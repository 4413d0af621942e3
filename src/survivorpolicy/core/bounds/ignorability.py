"""Stronger assumptions, on how always-survivors' outcomes compare with other survivors'."""

from dataclasses import replace

import numpy as np

from survivorpolicy.core.bounds.always_survivors import AlwaysSurvivors
from survivorpolicy.core.bounds.scores import Arm, Scores
from survivorpolicy.core.forms import Form

STRONGER = ("ignorability", "dominance")


def narrowed(scores: Scores, stratum: AlwaysSurvivors, assume: str) -> AlwaysSurvivors:
    """Given X, their mean in each arm equals that of its survivors under "ignorability", and is
    at least as good under "dominance" (Zhang and Rubin 2003)."""
    low0, low1 = (_like_the_rest(arm, stratum.share, -1) for arm in scores[:2])
    if assume == "dominance":
        return replace(stratum, low0=low0, low1=low1)
    high0, high1 = low0, low1
    if scores.control.scale.worst_case:
        high0, high1 = (_like_the_rest(arm, stratum.share, 1) for arm in scores[:2])
    return replace(stratum, low0=low0, high0=high0, low1=low1, high1=high1)


def _like_the_rest(arm: Arm, share: Form, side: int) -> Form:
    """a mu. `side` says how to count an outcome that could be anything."""
    total = arm.extreme(arm.p, side)
    if share is arm.p:
        return total
    mean = arm.mean
    if arm.scale.worst_case:
        missing = arm.scale.best if side > 0 else arm.scale.worst
        mean = arm.recording * mean + (1 - arm.recording) * missing
    # The true a / p is at most 1, and a fitted one above that would only add noise.
    part = np.minimum(share.fit / np.maximum(arm.survival, 1e-300), 1)
    return mean * share + part * (total - mean * arm.p)
