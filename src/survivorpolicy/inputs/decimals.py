"""Numbers written with decimal commas or thousands separators."""

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.names import where
from survivorpolicy.notes import option

_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_GROUPING = {".": f"[,{_SPACES}]", ",": f"[.{_SPACES}]"}
_WRITTEN_WITH = {
    mark: rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
    r"(?:[eE][+-]?\d+)?"
    for mark, group in _GROUPING.items()
}
# 1,234 and 1.234 each have two readings.
AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"


def standardise_numbers(text: pd.DataFrame, decimal: str | None, semicolons: bool) -> pd.DataFrame:
    """Rewrite the cells that are numbers with a decimal point and no grouping."""
    text = text.apply(lambda cells: cells.str.replace("\N{MINUS SIGN}", "-"))
    unusual = rf"\d{_GROUPING['.']}\d|^[+-]?,\d"
    if not (decimal or semicolons or any(text[name].str.contains(unusual).any() for name in text)):
        return text
    evidence = {name: _marks_used(text[name]) for name in text}
    in_file = set().union(*evidence.values())
    for name, marks in evidence.items():
        cells = text[name]
        candidates = {decimal} if decimal else set(marks) or in_file
        ambiguous = cells.str.fullmatch(AMBIGUOUS).to_numpy(bool)
        plain_points = not (candidates or semicolons or cells[ambiguous].str.contains(",").any())
        if ambiguous.any() and len(candidates) != 1 and not plain_points:
            raise InputError(
                f"In {name!r}, {cells[ambiguous].iloc[0]!r} could have a decimal mark or a "
                f"thousands separator, in {where(cells, ambiguous)}. Give the decimal mark, "
                f"'.' or ',', with {option('decimal')}."
            )
        mark = max(sorted(candidates), key=lambda mark: marks.get(mark, 0), default=".")
        rewritten = cells.str.replace(_GROUPING[mark], "", regex=True).str.replace(",", ".")
        text[name] = cells.mask(cells.str.fullmatch(_WRITTEN_WITH[mark]), rewritten)
    return text


def _marks_used(cells: pd.Series) -> dict[str, int]:
    """For each decimal mark, how many cells are numbers only if it is the one in use."""
    point, comma = (cells.str.fullmatch(_WRITTEN_WITH[mark]) for mark in ".,")
    counts = {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}
    return {mark: count for mark, count in counts.items() if count}
