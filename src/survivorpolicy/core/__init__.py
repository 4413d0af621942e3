"""The method: arrays in, values out. Nothing here knows of files, plots or Snakemake."""
