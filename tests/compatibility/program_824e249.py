"""A user's program, written against what release 824e249 added.

`release_824e249.json` holds what it gave there. To record it again, put that release and `tests/`
on PYTHONPATH and run

    python program_824e249.py FOLDER_OF_A_RUN_WITH_released_config.yaml > release_824e249.json
"""

import subprocess
import sys

import numpy as np
import pandas as pd
from compatibility.program_0186a62 import (
    COMMAND,
    COVARIATES,
    EVALUATION,
    POLICY,
    attributes,
    columns,
    digest,
    files,
    parameters,
    record,
)
from compatibility.program_0186a62 import trial as first_trial

import survivorpolicy as sp

EFFECT = """lower upper lower_se upper_se interval survival survival_se survival_interval
survivors_only survivors_only_se survivors_only_interval composite composite_se composite_interval
death_counts_as direction harmed level"""
FLAGS = """--treatment arm --treated drug --control placebo --died dead --outcome score
--better higher --covariates age,severity,site --missing-outcome at_random
--missing-survival at_random --cluster clinic --weights weight --subgroups site,severity --depth 1
--margin 0.05 --learner joint --id code --policies 0,1"""
RESULTS = """simulation/*.csv tables/*.csv extensions/*.csv datasets/*/*.csv mimic-synthetic/*.csv
mimic-synthetic/analysis/*.csv"""
# A later release may look for more flaws, or simulate more scenarios.
RELEASED_ROWS = {"mimic-synthetic/data_quality.csv": "index < 26"} | dict.fromkeys(
    ["extensions/real_studies.csv", "tables/real_studies.csv"], "scenario != 'A third censored'"
)


def trial(n=900, seed=0):
    """Synthetic patients in clinics, with weights, and some of unknown survival."""
    frame, rng = first_trial(n, seed), np.random.default_rng([seed, 1])
    unknown = rng.random(n) < 0.04
    return frame.assign(
        dead=(2 - frame["status"]).mask(unknown),
        score=frame["score"].mask(unknown),
        pain=(10 - frame["score"] + rng.normal(0, 0.5, n)).round(2),
        grade=frame["score"].clip(3, 7),
        clinic=rng.integers(0, 40, n),
        weight=rng.uniform(0.5, 2, n).round(2),
    )


def signatures():
    study, policy = sp.Study, sp.Policy
    functions = [sp.fit, sp.read_table, sp.write_report, sp.load_policy, policy.save]
    return parameters([*functions, study.effect, study.effects, study.evaluate, study.learn])


def library(folder):
    frame, new, found = trial(), trial(30, seed=1), {}
    usual = {"survival": "status", "survived": 2, "outcome": "score", "better": "higher"}
    usual |= {"covariates": COVARIATES, "missing_outcome": "at_random", "learner": "joint"}
    unknown = {"survival": None, "survived": None, "died": "dead", "missing_survival": "at_random"}
    fits = {
        "amount": {"propensity": "chance"},
        "lower": {"outcome": "pain", "better": "lower", "learner": "gam", "repeats": 2},
        "ordinal": {"outcome": "grade", "learner": "logistic", "missing_outcome": "worst_case"},
        "binary": {"better": None, "success": ">=5", "control": "placebo"},
        "unknown": unknown,
        "clusters": {"cluster": "clinic", "learner": "logistic"},
        "weights": {"weights": "weight", "learner": "logistic"},
        "plain": {"covariates": [], "cluster": "clinic", "weights": "weight"},
    }
    for name, options in fits.items():
        study = sp.fit(frame, "arm", treated="drug", **usual | options)
        found |= columns(f"{name}.nuisances", study.nuisances)
        found |= columns(f"{name}.scores", study.scores) | columns(f"{name}.losses", study.losses)
        for direction, harmed in [("saves", 0), ("saves", 0.05), ("kills", 0), ("either", 0.02)]:
            effect = study.effect(direction=direction, harmed=harmed, level=0.9)
            assert isinstance(effect, sp.Effect) and isinstance(effect.notes, tuple)
            found |= attributes(f"{name}.effect.{direction}.{harmed}", effect, EFFECT)
        found |= columns(f"{name}.effects", study.effects(by=["site", "severity"]))
        fixed = study.evaluate("usual", benchmark="observed", cost=0.1)
        found |= attributes(f"{name}.fixed", fixed, f"{EVALUATION} better")
        for label, policy in {
            "threshold": study.learn("observed", margin=0.03),
            "stump": study.learn(0.3, depth=1, cost=0.1),
            "tree": study.learn("observed", depth=2, confidence=0.9, margin=0.05),
        }.items():
            prefix = f"{name}.{label}"
            found |= attributes(prefix, policy, f"{POLICY} margin")
            found[f"{prefix}.reason"] = bool(policy.reason)
            found |= attributes(f"{prefix}.value", study.evaluate(policy), EVALUATION)
            if policy.leaves is not None:
                found |= columns(f"{prefix}.leaves", policy.leaves)
            policy.save(folder / "policy.json")
            loaded = sp.load_policy(folder / "policy.json")
            found[f"{prefix}.predict"] = digest(policy.predict(new))
            found[f"{prefix}.loaded"] = digest(loaded.predict(new))
            found[f"{prefix}.loaded.regret"] = digest(loaded.regret_interval)
    return found


def command(folder):
    trial().to_csv(folder / "trial.csv", index=False)
    trial(30, seed=1).to_csv(folder / "new.csv", index=False)
    options = {"treated": "drug", "survived": 2, "better": "higher", "missing_outcome": "at_random"}
    study = sp.fit(trial(), "arm", "status", "score", ["severity", "site"], **options)
    study.learn(0.3, depth=2).save(folder / "tree.json")
    for arguments in (
        f"analyze trial.csv {FLAGS} --assign new.csv --out out",
        "analyze trial.csv --treatment arm --treated placebo --survival status --survived 2 "
        "--outcome score --success >=5 --missing-outcome failure --direction kills --out swapped",
        "assign tree.json new.csv --id code --benchmark 0.4 --decimal . --out assigned.csv",
    ):
        call = [sys.executable, "-c", COMMAND, *arguments.split()]
        subprocess.run(call, cwd=folder, check=True, stdout=2)
    return files("command", folder, "assigned.csv out/*.csv swapped/effects.csv")


def workflow(results):
    found = files("results", results, RESULTS)
    for name, rows in RELEASED_ROWS.items():
        found |= columns(f"results/{name}", pd.read_csv(results / name).query(rows))
    return found


if __name__ == "__main__":
    record(sys.modules[__name__])
