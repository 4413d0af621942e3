"""Finding the user's files. Imported while the workflow is planned, so it must stay light."""

import os
from collections.abc import Iterable
from pathlib import Path

from survivorpolicy.core.errors import InputError
from survivorpolicy.mimic.layouts import layout_hint
from survivorpolicy.pipeline.paths import check_no_braces

# Each group is read by one job. An imported bloc table needs only the first.
GROUPS = {
    "stays": ("patients", "admissions", "icustays"),
    "chart": ("chartevents",),
    "events": (
        "labevents",
        "prescriptions",
        "microbiologyevents",
        "inputevents_cv",
        "inputevents_mv",
        "outputevents",
        "procedureevents_mv",
    ),
}
TABLES = tuple(table for group in GROUPS.values() for table in group)
_OPTIONAL = {"procedureevents_mv"}
# The published form comes first: only there is every cut-off download noticed.
_SUFFIXES = (".csv.gz", ".csv", ".parquet")


def find_tables(folder: str | os.PathLike[str], tables: Iterable[str]) -> dict[str, str]:
    """The file of each table. An optional table without one is left out."""
    folder = _absolute(folder, "dir")
    if not folder.is_dir():
        raise InputError(
            f"mimic.dir is {folder}, which is not a folder. Set it to the folder that holds "
            "ICUSTAYS.csv.gz and the other MIMIC-III tables."
        )
    found = {table: files_of(table, folder) for table in tables}
    missing = [table.upper() for table in found if not found[table] and table not in _OPTIONAL]
    if missing:
        remedy = layout_hint(folder) or (
            f"Each table must lie directly in mimic.dir, named like {missing[0]}.csv.gz, "
            f"{missing[0]}.csv or {missing[0]}.parquet."
        )
        raise InputError(f"{folder} has no file for {', '.join(missing)}. {remedy}")
    return {table: str(files[0]) for table, files in found.items() if files}


def files_of(table: str, folder: Path) -> list[Path]:
    """Every file in the folder that is named after the table, the preferred one first."""
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"{folder} cannot be listed: {error.strerror}.") from None
    return [path for suffix in _SUFFIXES for path in files if path.name.lower() == table + suffix]


def find_file(path: str, key: str) -> str:
    file = _absolute(path, key)
    if not file.is_file():
        raise InputError(f"mimic.{key} is {file}, which is not a file. Correct the path.")
    return str(file)


def _absolute(path: str | os.PathLike[str], key: str) -> Path:
    absolute = Path(os.path.expanduser(path)).absolute()
    check_no_braces(absolute, f"mimic.{key}")
    return absolute
