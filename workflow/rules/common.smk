from survivorpolicy.pipeline.closing import closing_lines
from survivorpolicy.pipeline.fingerprint import combined, fingerprint
from survivorpolicy.pipeline.provenance import record_run

ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")
TABLE_FORMATS = (".csv", ".tex", ".md")
FIGURE_FORMATS = (".pdf", ".png")

SIMULATION = config["simulation"]
POLICIES = sorted(map(float, SIMULATION["policies"]))
STEPS = SIMULATION["sweep"]["steps"]
ALL_BENCHMARKS = sorted({*POLICIES, *(step / STEPS for step in range(STEPS + 1))})


wildcard_constraints:
    n=r"\d+",
    first=r"\d+",
    last=r"\d+",
    learner="[a-z]+",


def code_hash(script, *upstream):
    """A param that changes with the script, the code that it imports, or anything `upstream`."""
    return combined(fingerprint(ROOT / "scripts" / f"{script}.py"), *upstream)


def analysis_hash(folder):
    return code_hash("analysis/analyze", ANALYSES[folder].input_hash, ANALYSES[folder].settings)


def extension_hash(study):
    return code_hash("extensions/aggregate", EXTENSION_CODE, SIMULATION, STUDY_OPTIONS[study])


def batch_files(
    pattern, learners=SIMULATION["learners"], sizes=SIMULATION["sample_sizes"], **others
):
    """`pattern` for every learner, sample size and batch of replicates."""
    replicates, size = SIMULATION["replicates"], SIMULATION["batch_size"]
    return [
        pattern.format(
            learner=learner, n=n, first=first, last=min(first + size, replicates) - 1, **others
        )
        for learner in learners
        for n in sizes
        for first in range(0, replicates, size)
    ]


def batch_settings(wildcards):
    return {
        "seed": config["seed"],
        "learner": wildcards.learner,
        "n": int(wildcards.n),
        "folds": SIMULATION["folds"],
    }


def batch_bounds(wildcards):
    return [int(wildcards.first), int(wildcards.last)]


def benchmarks_at(wildcards):
    return ALL_BENCHMARKS if int(wildcards.n) == SIMULATION["sweep"]["n"] else POLICIES


def reported(stem, formats, caption, category):
    """One figure or table in each format, listed in `snakemake --report`."""
    caption = str(ROOT / "workflow" / "report" / f"{caption}.rst")
    labels = {suffix: {"result": Path(stem).name, "format": suffix[1:]} for suffix in formats}
    return [report(f"{stem}{s}", caption, category, labels=labels[s]) for s in formats]


def made_before(*targets):
    """The files of optional targets that an earlier run left, which must not go stale."""
    return [path for target in targets for path in target.input if Path(path).exists()]


def analysis_pattern(assigns):
    """Matches the analyses that do, or do not, assign the units of a second file."""
    folders = [name for name, plan in ANALYSES.items() if ("assign" in plan.files) == assigns]
    return "|".join(folders) or "(?!)"
