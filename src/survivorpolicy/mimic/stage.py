"""A step of the extraction that is nothing but SQL."""

from collections.abc import Mapping, Sequence
from typing import Any

from survivorpolicy.files import StrPath
from survivorpolicy.mimic.database import Limits, open_database


def run_stage(
    sql_files: Sequence[str],
    outputs: Sequence[str],
    *,
    settings: Mapping[str, Any],
    limits: Limits,
    **files: StrPath,
) -> None:
    """The SQL reads each file under its keyword, and creates the tables named in `outputs`."""
    with open_database(limits) as database:
        database.attach(**{name: path for name, path in files.items() if name not in outputs})
        database.configure(settings)
        database.run(*sql_files)
        for name in outputs:
            database.write(name, files[name])
