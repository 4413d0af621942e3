"""Why the regret's interval claims a gain too often when treatment has no effect.

    python benchmarks/regret_interval.py

Each variant reports the mean and spread of regret / standard error, which should be 0 and 1.
"""

from collections import defaultdict

import numpy as np
from threadpoolctl import threadpool_limits

from survivorpolicy.core.crossfit import clip_propensity, cross_fit, stratified_folds
from survivorpolicy.core.design import Covariates
from survivorpolicy.core.learners import make_learner
from survivorpolicy.core.policy import Problem
from survivorpolicy.core.scores import Array, influence_scores, mean_nuisances
from survivorpolicy.simulation.design import Dataset, draw_without_effect
from survivorpolicy.simulation.replicate import Replicate, Settings

N, REPLICATES, BENCHMARK = 1000, 2000, 0.3
SETTINGS = Settings(seed=1, learner="logistic", n=N, folds=5)


def refit(data: Dataset, folds: list[np.ndarray]) -> Problem:
    learner = make_learner("logistic", Covariates(data.covariates, (0, 0, 0)), seed=0)
    fits = (cross_fit(learner, learner.design(data.covariates), data.sample, f) for f in folds)
    splits = [clip_propensity(fit.predictions) for fit in fits]
    return Problem(mean_nuisances(splits), [influence_scores(data.sample, s) for s in splits])


def z_score(problem: Problem, policy: Array | None = None) -> float:
    policy = problem.learn(BENCHMARK).assignments if policy is None else policy
    regret = problem.regret(policy, BENCHMARK)
    return regret.value / regret.se if regret.se else 0.0


def main() -> None:
    rng, scores = np.random.default_rng(0), defaultdict(list)
    other = Replicate(SETTINGS, REPLICATES, draw_without_effect(1, N, REPLICATES))
    for number in range(REPLICATES):
        data = draw_without_effect(1, N, number)
        this = Replicate(SETTINGS, number, data)
        scores["as implemented"].append(z_score(this.problem))
        scores["unstratified folds"].append(z_score(refit(data, [rng.permutation(N) % 5])))
        repeated = refit(data, [stratified_folds(data.sample, 5, rng) for _ in range(5)])
        scores["five repeats"].append(z_score(repeated))
        policy = np.full(N, BENCHMARK)
        if rule := other.problem.learn(BENCHMARK).rule:
            policy = rule.assign(other.priorities(data.covariates), BENCHMARK)
        scores["policy from a separate sample"].append(z_score(this.problem, policy))
        other = this
    for variant, z in scores.items():
        claims = np.mean(np.less(z, -1.96))
        print(f"{variant}: mean {np.mean(z):.2f}, spread {np.std(z):.2f}, claims {claims:.3f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
