"""What the text of a cell can mean: a gap, a yes or no, or a number."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from survivorpolicy.core.forms import Array, Mask

GAP_LABEL = "(missing)"
DASHES = {"-", "--", "\N{EN DASH}", "\N{EM DASH}"}
MISSING = {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "#null!", "\\n"}
MISSING |= {"missing", ".", "..", "?", *DASHES}
MISSING |= {f".{letter}" for letter in "_abcdefghijklmnopqrstuvwxyz"}
# Among other text these can be real levels, as in "complications: none".
NOTHING = {"none", "nil"}
MISSING_AMONG_NUMBERS = NOTHING | {"unknown", "nd", "n/k", "not recorded", "not available"}
# A covariate may have such a level, but it is no arm, state or outcome.
NO_ANSWER = re.compile(
    r"unk(nown)?|n/?k|n/d|nd|no (data|answer)|(don'?t|do not) know|refused|declined|pending|ltfu"
    r"|not (known|recorded|available|done|assessed|measured|reported|collected|applicable|stated)"
    r"|lost( to (follow.?up|fu))?|missing\W.*|unknown\W.*|#[a-z/0]+[!?]"
)
# These are no answer in one table and a step of the scale in another. Their opposites tell which.
STEP_BESIDE = {
    "declined": "improved|better|stable|unchanged|no change|same|increased|accepted|approved",
    "refused": "accepted|approved|granted|agreed",
    "lost": "gained|won|maintained|kept|retained|preserved|functioning",
    "nd": "detected",
    "not done": "done",
    "not reported": "reported",
}
TRUTH = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}

_PLAIN = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
GROUPING = {".": f"[,{_SPACES}]", ",": f"[.{_SPACES}]"}
WRITTEN_WITH = {
    mark: rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
    r"(?:[eE][+-]?\d+)?"
    for mark, group in GROUPING.items()
}
UNITS = "%$€£¥₹"
_UNIT = rf"^([+-]?)[{UNITS[1:]}] ?| ?[{UNITS}]$"
_POWER = "[0-9][⁻⁰¹²³⁴⁵⁶⁷⁸⁹]"


def tidy(text: pd.Series) -> pd.Series:
    """Return trimmed text, in which the Unicode spellings of a letter are one."""
    beyond_ascii = ~text.str.isascii()
    if beyond_ascii.any():
        # The normal form of 10³ is 103.
        respelled = beyond_ascii & ~text.str.contains(_POWER)
        text = text.mask(respelled, text[respelled].str.normalize("NFKC"))
    return text.str.strip()


def split_units(text: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """Return each cell without its percent or currency sign, and that sign or ""."""
    units = np.full(len(text), "")
    text = text.str.replace("\N{MINUS SIGN}", "-")
    if text.str.contains(f"[{UNITS}]").any():
        for unit in UNITS:
            units[text.str.contains(unit, regex=False).to_numpy(bool)] = unit
        text = text.str.replace(_UNIT, r"\1", regex=True)
    return text, units


def written_numbers(text: pd.Series, decimal: str | None) -> Array:
    """Return each cell's number, or NaN. Without a decimal mark, only plain numbers count."""
    text = text.str.lower()
    if decimal:
        rewritten = text.str.replace(GROUPING[decimal], "", regex=True).str.replace(",", ".")
        text = text.mask(text.str.fullmatch(WRITTEN_WITH[decimal]), rewritten)
    numbers = text.where(text.str.fullmatch(_PLAIN)).astype("float64[pyarrow]")
    return numbers.to_numpy(float, na_value=np.nan, copy=True)


def number_in(text: str, decimal: str | None = None) -> float:
    """Return the number that one piece of text writes, or NaN."""
    bare, _ = split_units(tidy(pd.Series([text], dtype="str")))
    number = written_numbers(bare, None).item()
    if np.isnan(number):
        number = written_numbers(bare, decimal).item()
    return number


def number_text(number: float, unit: str = "") -> str:
    """Return the shortest text of a number, with no point if it is whole."""
    text = repr(float(number) + 0.0).removesuffix(".0")
    return text + unit if unit == "%" else unit + text


def within(numbers: Array, ranges: Sequence[Sequence[float]]) -> Mask:
    """Return which numbers lie in any of the ranges, ends included."""
    inside = np.zeros(len(numbers), bool)
    for low, high in ranges:
        inside |= (numbers >= low) & (numbers <= high)
    return inside


def shortest_decimals(singles: np.ndarray) -> Array:
    """Return four-byte floats as the decimals that were typed: 0.7, not 0.699999988."""
    import pyarrow as pa

    exact = singles.astype(float)
    typed = pa.array(singles, pa.float32()).cast(pa.string()).cast(pa.float64())
    return np.where(exact == np.round(exact), exact, typed.to_numpy(zero_copy_only=False))
