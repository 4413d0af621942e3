# Snakemake finds this through the `profiles` link beside the Snakefile.
keep-going: true # a cohort too small to fit still gets its attrition table
rerun-incomplete: true # a killed run resumes
scheduler: greedy # the default solver costs more than these short jobs can gain
quiet: [reason] # a target's reason lists every file; --quiet host shows the reasons again
