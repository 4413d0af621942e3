"""Finding the user's files. Imported while the workflow is planned, so it must stay light."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from survivorpolicy.core.errors import InputError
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
NOT_SUPPORTED = (
    "MIMIC-IV is not supported: its tables, ids and item codes differ. Use MIMIC-III v1.4."
)
_ONLY_IN_MIMIC_IV = {"inputevents", "procedureevents", "ingredientevents", "emar", "pharmacy"}
# mimic.dir may be a whole disk by mistake.
_MOST_FOLDERS = 2_000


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
        remedy = _layout_hint(folder) or (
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


def _layout_hint(folder: Path) -> str | None:
    """Where the tables are instead, or that they are MIMIC-IV's."""
    holders, newer = [], False
    for place, tables in islice(_nearest_first(folder), _MOST_FOLDERS):
        is_module = (place.name, True) in (
            ("icu", "icustays" in tables or "chartevents" in tables),
            ("hosp", "admissions" in tables or "labevents" in tables),
        )
        if "inputevents_mv" not in tables and (is_module or tables & _ONLY_IN_MIMIC_IV):
            newer = True
        elif {"patients", "admissions", "icustays"} <= tables:
            holders.append(place)
    if below := [str(place) for place in holders if place != folder]:
        return f"The tables are in a subfolder: set mimic.dir to {' or '.join(below)}"
    return f"It has the layout of MIMIC-IV. {NOT_SUPPORTED}" if newer and not holders else None


def _nearest_first(top: Path) -> Iterator[tuple[Path, set[str]]]:
    """Each folder, with its files' names up to the first dot."""
    pending = deque([top])
    while pending:
        place = pending.popleft()
        _, folders, files = next(os.walk(place), (place, [], []))
        pending.extend(place / name for name in sorted(folders) if not name.startswith("."))
        yield place, {name.lower().partition(".")[0] for name in files}
