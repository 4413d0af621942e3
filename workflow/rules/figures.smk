STUDY = "Simulation (synthetic data)"


rule figure1:
    input:
        errors=rules.simulation_aggregate.output.bound_errors,
    output:
        paths=reported("results/figures/figure1", FIGURE_FORMATS, "figure1", STUDY),
    log:
        "results/logs/figure1.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_hash("figures/figure1", SUMMARY_CODE),
    script:
        "../../scripts/figures/figure1.py"


rule figure2:
    input:
        metrics=rules.simulation_aggregate.output.policy_metrics,
        truth=rules.simulation_truth.output.truth,
    output:
        paths=reported("results/figures/figure2", FIGURE_FORMATS, "figure2", STUDY),
    log:
        "results/logs/figure2.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_hash("figures/figure2", SUMMARY_CODE),
        benchmarks=POLICIES,
    script:
        "../../scripts/figures/figure2.py"


rule figure3:
    input:
        metrics=rules.simulation_aggregate.output.policy_metrics,
        truth=rules.simulation_truth.output.truth,
    output:
        paths=reported("results/figures/figure3", FIGURE_FORMATS, "figure3", STUDY),
    log:
        "results/logs/figure3.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_hash("figures/figure3", SUMMARY_CODE),
        n=SIMULATION["sweep"]["n"],
    script:
        "../../scripts/figures/figure3.py"


rule table1:
    input:
        coverage=rules.simulation_aggregate.output.coverage,
    output:
        paths=reported("results/tables/table1", TABLE_FORMATS, "table1", STUDY),
    log:
        "results/logs/table1.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_hash("figures/table1", SUMMARY_CODE),
    script:
        "../../scripts/figures/table1.py"


rule comparison:
    input:
        coverage=rules.simulation_aggregate.output.coverage,
        truth=rules.simulation_truth.output.truth,
    output:
        paths=reported("results/tables/comparison", TABLE_FORMATS, "comparison", STUDY),
    log:
        "results/logs/comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code_hash("figures/comparison", SUMMARY_CODE),
    script:
        "../../scripts/figures/comparison.py"


rule simulation:
    input:
        FORMAT,
        rules.figure1.output,
        rules.figure2.output,
        rules.figure3.output,
        rules.table1.output,
        rules.comparison.output,
    message:
        "Every result of `simulation` is in place."
