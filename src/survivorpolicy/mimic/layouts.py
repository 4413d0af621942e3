"""Explaining a `mimic.dir` that does not itself hold the MIMIC-III tables."""

import os
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

NOT_SUPPORTED = (
    "MIMIC-IV is not supported: its tables, ids and item codes differ. Use MIMIC-III v1.4."
)
_ONLY_IN_MIMIC_IV = {"inputevents", "procedureevents", "ingredientevents", "emar", "pharmacy"}
# mimic.dir may be a whole disk by mistake.
_MOST_FOLDERS = 2_000


def layout_hint(folder: Path) -> str | None:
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
