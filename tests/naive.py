"""Second implementations, written straight from the paper's formulas with no shared code."""

import numpy as np
from scipy.optimize import linprog


def psi(frame, nuisances):
    z, s, ys = frame["z"], frame["s"], frame["y"].fillna(0) * frame["s"]
    e, p0, p1, mu0, mu1 = (nuisances[name] for name in ("e", "p0", "p1", "mu0", "mu1"))
    e = e.clip(0.01, 0.99)
    scores = {
        "p0": p0 + (1 - z) * (s - p0) / (1 - e),
        "p1": p1 + z * (s - p1) / e,
        "q0": p0 * mu0 + (1 - z) * (ys - p0 * mu0) / (1 - e),
        "q1": p1 * mu1 + z * (ys - p1 * mu1) / e,
    }
    return {name: values.to_numpy() for name, values in scores.items()}


def delta_method(numerator, denominator):
    value = numerator.mean() / denominator.mean()
    variance = np.mean(((numerator - value * denominator) / denominator.mean()) ** 2)
    return value, np.sqrt(variance / len(numerator))


def bounds(frame, nuisances, policy):
    """Estimators 1 and S1."""
    score, p0, p1 = psi(frame, nuisances), nuisances["p0"], nuisances["p1"]
    c_lower = (p1 * nuisances["mu1"] - p1 + p0 >= 0).to_numpy()
    c_upper = (p1 * nuisances["mu1"] - p0 >= 0).to_numpy()
    control = (1 - policy) * score["q0"]
    lower = policy * c_lower * (score["q1"] - score["p1"] + score["p0"]) + control
    upper = policy * c_upper * (score["p0"] - score["q1"]) + policy * score["q1"] + control
    return delta_method(lower, score["p0"]), delta_method(upper, score["p0"])


def gains(p0, p1, mu0, mu1, cost=0.0):
    """Corollary 1."""
    low = np.maximum(p1 * mu1 - p1 + p0, 0) - p0 * mu0
    high = np.minimum(p1 * mu1, p0) - p0 * mu0
    return low - cost * p0, high - cost * p0


def best_worst_case_gain(low, high, lives, benchmark):
    """The optimum of the paper's problem as a linear program in the moves up and down."""
    n = len(lives)
    result = linprog(
        np.append(-low, high),
        A_ub=[np.append(-lives, lives)],
        b_ub=[0],
        bounds=np.column_stack([np.zeros(2 * n), np.append(1 - benchmark, benchmark)]),
    )
    assert result.success
    return -result.fun / n


def successes_of_always_survivors(p0, p1, mu0, mu1, share, weight0, weight1):
    """The range of weight0 P(Y0 = 1, U = 11) + weight1 P(Y1 = 1, U = 11) over all joint laws.

    Under each arm a unit dies (0), fails (1) or succeeds (2), which makes nine cells.
    """
    under0, under1 = np.divmod(np.arange(9), 3)
    both = (under0 > 0) & (under1 > 0)
    rows = [np.ones(9), under0 > 0, under1 > 0, under0 == 2, under1 == 2, both]
    margins = [1, p0, p1, p0 * mu0, p1 * mu1, share]
    objective = both * (weight0 * (under0 == 2) + weight1 * (under1 == 2))
    least, most = (linprog(sign * objective, A_eq=rows, b_eq=margins) for sign in (1, -1))
    assert least.success and most.success
    return least.fun, -most.fun


def effect_by_linear_program(frame, share):
    """The range of the always-survivors' mean effect over all joint laws of the two arms' results.

    Under each arm a unit dies (NaN) or has one of that arm's outcomes.
    """
    laws = [frame["y"][frame["z"] == z].value_counts(normalize=True, dropna=False) for z in (0, 1)]
    first, second = (grid.ravel() for grid in np.meshgrid(*(range(len(law)) for law in laws)))
    difference = laws[1].index.to_numpy()[second] - laws[0].index.to_numpy()[first]
    rows = [first == k for k in range(len(laws[0]))] + [second == k for k in range(len(laws[1]))]
    rows.append(~np.isnan(difference))
    margins, objective = [*laws[0], *laws[1], share], np.nan_to_num(difference) / share
    least, most = (linprog(sign * objective, A_eq=rows, b_eq=margins) for sign in (1, -1))
    assert least.success and most.success
    return least.fun, -most.fun
