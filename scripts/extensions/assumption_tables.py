from survivorpolicy.pipeline.job import run_job
from survivorpolicy.printing.table_formats import write_table
from survivorpolicy.simulation.aggregate import read_batches, summarise
from survivorpolicy.simulation.presentation import by_learner_and_size

CLAIMS = {
    "Survival": "claims_survival",
    "Always-survivors": "claims_outcome",
    "Policy's lives": "claims_policy_lives",
    "Policy's gain": "claims_policy_gain",
}
LAYOUTS = {
    "confounding": (
        "How often each 95% interval claims a gain when treatment does nothing and a hidden factor "
        "moves its odds by the larger of the two factors. At most 0.025 should.",
        {"Design": "{design}", "Confounding allowed": "{confounding:g}"}
        | {heading: f"{{{name}:.3f}} ({{{name}_se:.3f}})" for heading, name in CLAIMS.items()},
    ),
    "ignorability": (
        "Coverage of the 95% interval for the effect among always-survivors under each assumption, "
        "where principal ignorability holds and where it fails.",
        {
            "Ignorability": "{design}",
            "Assumed": "{assume}",
            "Coverage": "{covered:.3f} ({covered_se:.3f})",
            "Mean width": "{width:.3f}",
        },
    ),
}


def main(
    confounding: list[str],
    ignorability: list[str],
    confounding_paths: list[str],
    ignorability_paths: list[str],
    replicates: int,
) -> None:
    for study, batches, key, paths in (
        ("confounding", confounding, "confounding", confounding_paths),
        ("ignorability", ignorability, "assume", ignorability_paths),
    ):
        rows, (caption, templates) = read_batches(batches), LAYOUTS[study]
        measures = list(rows.columns.drop(["learner", "n", "replicate", "design", key]))
        values = summarise(rows, ["design", key], measures, replicates)
        caption += (
            f" Synthetic data, {replicates} replicates; Monte Carlo standard errors in brackets."
        )
        write_table(values, by_learner_and_size(values, templates), caption, paths)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
