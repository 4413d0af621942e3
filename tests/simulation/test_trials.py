import numpy as np
import pytest
from samples import fit

from survivorpolicy.core.bounds.always_survivors import always_survivors
from survivorpolicy.core.bounds.scores import plugin_scores
from survivorpolicy.simulation.trial_truth import effect_bounds
from survivorpolicy.simulation.trials import DESIGNS, Trial


@pytest.mark.parametrize("name", DESIGNS)
def test_binary_truths_agree_with_the_core_and_with_the_draws(name):
    design = DESIGNS[name]
    stratum = always_survivors(plugin_scores(design.truth(design.population(8192))))
    expected = [stratum.average(gain.score).value for gain in stratum.gains]
    assert effect_bounds(design, 8192) == pytest.approx(expected, abs=1e-9)
    frame = design.draw(0, 50_000, 0)
    truth, z = design.truth(frame[design.covariates].to_numpy()), frame["z"]
    assert truth.p0.mean() == pytest.approx(0.75, abs=0.01)
    p, mu = np.where(z, truth.p1, truth.p0), np.where(z, truth.mu1, truth.mu0)
    for residual in (z - truth.e, frame["s"] - p, frame["y"] - mu):
        assert abs(residual.mean()) < 0.01 and abs((residual * z * frame["x3"]).mean()) < 0.01


@pytest.mark.parametrize("outcome", ["normal", "skewed", "six-level"])
def test_closed_forms_agree_with_trimming_many_draws(outcome):
    class Alike(Trial):
        def survival_odds(self, x, treated):
            return 0 * x[:, 0] + treated

        def location(self, x, treated):
            return 0 * x[:, 0] + 0.3 * treated

    design = Alike(outcome=outcome)
    effect = fit(design.draw(0, 100_000, 0), [], better="higher").effect()
    lower, upper = effect_bounds(design, 16)
    assert effect.lower == pytest.approx(lower, abs=3 * effect.lower_se)
    assert effect.upper == pytest.approx(upper, abs=3 * effect.upper_se)
