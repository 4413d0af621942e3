# The first rule of each stage, and each target, takes this as an input. So a results folder from
# before this format is remade even when Snakemake's records of it are gone.
FORMAT = "results/.format-3"


rule results_format:
    output:
        touch(FORMAT),
    log:
        "results/logs/results_format.log",
    localrule: True
