"""Finding the user's files. Imported while the workflow is planned, so it must stay light."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from survivorpolicy.core.errors import InputError
from survivorpolicy.mimic.raw.versions import MIMIC_III, MIMIC_IV, has_table, published_name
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
KEEP_MODULES = (
    "MIMIC-IV must keep its subfolders hosp/ and icu/, with mimic.dir the folder that holds both."
)
_ONLY_IN_MIMIC_IV = {"inputevents", "procedureevents", "ingredientevents", "emar", "pharmacy"}
# mimic.dir may be a whole disk by mistake.
_MOST_FOLDERS = 2_000


def version_in(folder: str | os.PathLike[str]) -> str:
    folder = _absolute(folder, "dir")
    if not folder.is_dir():
        raise InputError(
            f"mimic.dir is {folder}, which is not a folder. Set it to the folder that holds "
            "MIMIC-III's ICUSTAYS.csv.gz and other tables, or MIMIC-IV's hosp/ and icu/."
        )
    if files_of("icustays", folder):
        return MIMIC_III
    return MIMIC_IV if any((folder / name).is_dir() for name in ("hosp", "icu")) else MIMIC_III


def find_tables(folder: str | os.PathLike[str], tables: Iterable[str]) -> dict[str, str]:
    """The file of each table that the database has. An optional table without one is left out."""
    version, folder = version_in(folder), _absolute(folder, "dir")
    names = {table: published_name(version, table) for table in tables if has_table(version, table)}
    found = {table: files_of(name, folder) for table, name in names.items()}
    if missing := [names[table] for table in found if not found[table] and table not in _OPTIONAL]:
        remedy = _layout_hint(folder) or (
            f"Each table must lie in mimic.dir, named like {missing[0]}.csv.gz, "
            f"{missing[0]}.csv or {missing[0]}.parquet."
        )
        raise InputError(f"{folder} has no file for {', '.join(missing)}. {remedy}")
    return {table: str(files[0]) for table, files in found.items() if files}


def files_of(name: str, folder: Path) -> list[Path]:
    """Every file in the folder that is named after the table, the preferred one first."""
    folder, table = (folder / name).parent, Path(name).name.lower()
    try:
        files = sorted(path for path in folder.iterdir() if path.is_file())
    except (FileNotFoundError, NotADirectoryError):
        return []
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
    """Where the tables are instead."""
    holders, flattened = [], False
    for place, tables in islice(_nearest_first(folder), _MOST_FOLDERS):
        if (place.name, True) in (("icu", "icustays" in tables), ("hosp", "patients" in tables)):
            holders.append(place.parent)
        elif "inputevents_mv" not in tables and tables & _ONLY_IN_MIMIC_IV:
            flattened = True
        elif {"patients", "admissions", "icustays"} <= tables:
            holders.append(place)
    if others := dict.fromkeys(str(place) for place in holders if place != folder):
        return f"The tables are in another folder: set mimic.dir to {' or '.join(others)}"
    return KEEP_MODULES if flattened and not holders else None


def _nearest_first(top: Path) -> Iterator[tuple[Path, set[str]]]:
    """Each folder, with its files' names up to the first dot."""
    pending = deque([top])
    while pending:
        place = pending.popleft()
        _, folders, files = next(os.walk(place), (place, [], []))
        pending.extend(place / name for name in sorted(folders) if not name.startswith("."))
        yield place, {name.lower().partition(".")[0] for name in files}
