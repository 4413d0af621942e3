#!/usr/bin/env bash
# Snakemake runs this after creating the environment. Outside a checkout, jobs find the package
# beside Snakemake itself.
if [ -d src/survivorpolicy ]; then
    python -m pip install --no-deps --no-build-isolation --editable .
fi
