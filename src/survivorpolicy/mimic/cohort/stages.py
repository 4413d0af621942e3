"""Running the files in sql/."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from survivorpolicy.files import StrPath
from survivorpolicy.mimic.database import Database, Limits, open_database


def run_sql(database: Database, *file_names: str) -> None:
    for name in file_names:
        sql = Path(__file__).with_name("sql") / name
        database.connection.execute(sql.read_text(encoding="utf-8"))


def run_stage(
    sql_files: Sequence[str],
    outputs: Sequence[str],
    *,
    settings: Mapping[str, Any],
    limits: Limits,
    **files: StrPath,
) -> None:
    """A step that is only SQL. It reads each file under its keyword and creates the `outputs`."""
    with open_database(limits) as database:
        database.attach(**{name: path for name, path in files.items() if name not in outputs})
        database.configure(settings)
        run_sql(database, *sql_files)
        for name in outputs:
            database.write(name, files[name])
