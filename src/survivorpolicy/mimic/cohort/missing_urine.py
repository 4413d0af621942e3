"""Which stays' results depend on how a bloc without a urine entry is scored."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from survivorpolicy.files import StrPath
from survivorpolicy.mimic.cohort.sample import assess
from survivorpolicy.mimic.cohort.stages import run_sql
from survivorpolicy.mimic.database import Limits, open_database


def decided_by_urine(
    assessed: StrPath, settings: Mapping[str, Any], limits: Limits, **tables: StrPath
) -> pd.DataFrame:
    """As flaws, the stays that would enter, leave or end otherwise by the other `missing_urine`."""
    with open_database(limits) as database:
        database.attach(configured=assessed, both_ways=tables.pop("scored"), **tables)
        swapped = "SELECT * REPLACE (other_sofa AS sofa) FROM both_ways"
        database.connection.execute(f"CREATE VIEW scored AS {swapped}")
        database.configure(settings["exclusions"])
        run_sql(database, "exclusions.sql")
        assess(database, settings["cohort"])
        run_sql(database, "fill_covariates.sql", "urine_flaws.sql")
        return database.connection.table("urine_flaws").df()
