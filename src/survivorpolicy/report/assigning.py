"""A saved policy applied to a file of new units."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.csv_writer import write_csv
from survivorpolicy.inputs.files.reading import read_new_units
from survivorpolicy.inputs.names import column
from survivorpolicy.inputs.roles.visits import first_visits
from survivorpolicy.report import rows
from survivorpolicy.report.from_file import named_columns, number_or_name
from survivorpolicy.settings import for_stage
from survivorpolicy.study.policies.summary import SYNTHETIC
from survivorpolicy.study.policy import assign_new_units, load_policy, needs_of, summary_of


def assign_file(
    saved: str, file: str, out: str, settings: Mapping[str, Any], notes: list[str]
) -> str:
    """Write the assignments to `out`, and return a summary for the terminal."""
    if Path(out).is_dir():
        raise InputError(f"--out must name a file, but {out} is a folder.")
    policy, id_column = load_policy(saved), settings["id"]
    needs, given = needs_of(policy), settings["benchmark"] and number_or_name(settings["benchmark"])
    columns = named_columns([needs.benchmark if given is None else given]) * needs.uses_benchmark
    visit = settings.get("visit")
    ids = [name for name in (id_column, visit) if name]
    reading = for_stage("read", settings)
    frame = read_new_units(file, needs.coding, columns=columns, text=ids, notes=notes, **reading)
    frame = frame.iloc[first := first_visits(frame, id_column, visit, notes)]
    assignments, _ = assign_new_units(policy, frame, notes, given)
    table = pd.DataFrame({"row": first + 1, "assignment": assignments})
    table["recommended"] = assignments
    table = rows.with_ids(table, column(frame, id_column) if id_column else None)
    try:
        write_csv(rows.labelled_synthetic(table) if SYNTHETIC in policy.notes else table, out)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}. Choose another path.") from None
    control, treated = summary_of(policy).arms
    to_treated, to_control = np.sum(assignments == 1), np.sum(assignments == 0)
    return (
        f"{policy}\n\nOf {len(frame):,} units, {to_treated:,} get {treated} and {to_control:,} get "
        f"{control}; {len(frame) - to_treated - to_control:,} have a probability between.\n"
        f"Each unit's probability of {treated} is the column `recommended` of {out}"
    )
