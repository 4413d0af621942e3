"""A user's path as the input of a rule."""

from pathlib import Path

from survivorpolicy.core.errors import InputError


def check_no_braces(path: Path | str, key: str) -> None:
    if set("{}") & set(str(path)):
        raise InputError(
            f"{key}: {path} has braces, which Snakemake takes for wildcards. Rename it, or give a "
            "symbolic link without braces."
        )
