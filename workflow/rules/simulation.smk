BATCH = "results/simulation/batches/n{n}/{first}-{last}"
TRUTH_CODE = code_hash("simulation/truth")
VALIDATION_CODE = code_hash("simulation/validation", config["seed"], SIMULATION["validation_size"])
DATA_CODE = code_hash("simulation/data", config["seed"])
ESTIMATE_CODE = code_hash("simulation/estimate", DATA_CODE, VALIDATION_CODE)
SUMMARY_CODE = code_hash("simulation/aggregate", TRUTH_CODE, ESTIMATE_CODE, SIMULATION)


rule simulation_truth:
    input:
        format=FORMAT,
    output:
        truth="results/simulation/truth.csv",
    log:
        "results/logs/simulation_truth.log",
    conda:
        ENVIRONMENT
    params:
        code=TRUTH_CODE,
        seed=config["seed"],
        size=SIMULATION["truth_size"],
        benchmarks=ALL_BENCHMARKS,
    script:
        "../../scripts/simulation/truth.py"


# Named by its size, so that a quick run does not outdate a full study's batches.
rule simulation_validation:
    input:
        format=FORMAT,
    output:
        validation=f"results/simulation/validation{SIMULATION['validation_size']}.npy",
    log:
        "results/logs/simulation_validation.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=VALIDATION_CODE,
        seed=config["seed"],
        size=SIMULATION["validation_size"],
    script:
        "../../scripts/simulation/validation.py"


rule simulation_data:
    input:
        format=FORMAT,
    output:
        data=f"{BATCH}/data.npz",
    log:
        "results/logs/simulation_data/n{n}_{first}-{last}.log",
    conda:
        ENVIRONMENT
    params:
        code=DATA_CODE,
        seed=config["seed"],
        n=lambda wildcards: int(wildcards.n),
        batch=batch_bounds,
    script:
        "../../scripts/simulation/data.py"


rule simulation_estimate:
    input:
        data=rules.simulation_data.output.data,
        validation=rules.simulation_validation.output.validation,
    output:
        bounds=f"{BATCH}/{{learner}}_bounds.parquet",
        performance=f"{BATCH}/{{learner}}_performance.parquet",
    log:
        "results/logs/simulation_estimate/{learner}_n{n}_{first}-{last}.log",
    conda:
        ENVIRONMENT
    params:
        code=ESTIMATE_CODE,
        settings=batch_settings,
        policies=POLICIES,
        benchmarks=benchmarks_at,
    script:
        "../../scripts/simulation/estimate.py"


rule simulation_aggregate:
    input:
        truth=rules.simulation_truth.output.truth,
        bounds=batch_files(rules.simulation_estimate.output.bounds),
        performance=batch_files(rules.simulation_estimate.output.performance),
    output:
        coverage="results/simulation/coverage.csv",
        bound_errors="results/simulation/bound_errors.csv",
        policy_metrics="results/simulation/policy_metrics.csv",
    log:
        "results/logs/simulation_aggregate.log",
    conda:
        ENVIRONMENT
    params:
        code=SUMMARY_CODE,
        replicates=SIMULATION["replicates"],
    script:
        "../../scripts/simulation/aggregate.py"
