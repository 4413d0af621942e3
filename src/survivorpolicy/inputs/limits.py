"""The sizes of table that can be fitted, and of group that can be reported."""

from survivorpolicy.core.errors import InputError

# The mean of fewer units comes too close to one patient's own values to be shared.
SMALLEST_GROUP = 10

# Beyond these a fit would exhaust an ordinary machine, so it is refused before any work.
MAX_FILE_BYTES = 4 * 10**9
MAX_ROWS = 10_000_000
MAX_LEVELS = 200
MAX_SUBGROUPS = 50
MAX_MODEL_COLUMNS = 2_000
MAX_MODEL_CELLS = 500_000_000


def check_bytes(size: int, what: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{what} {size / 1e9:.1f} GB and the limit is {MAX_FILE_BYTES / 1e9:g} GB. Save only "
            "the columns that you need."
        )


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"The table has {rows:,} rows and the limit is {MAX_ROWS:,}. Use a random sample."
        )


def check_model(rows: int, columns: int) -> None:
    if columns > MAX_MODEL_COLUMNS or rows * columns > MAX_MODEL_CELLS:
        raise InputError(
            f"The models would have {columns:,} columns for {rows:,} rows; the limits are "
            f"{MAX_MODEL_COLUMNS:,} columns and {MAX_MODEL_CELLS:,} cells. Use fewer covariates, "
            "a random sample of rows, or the logistic learner, which needs the fewest columns."
        )
