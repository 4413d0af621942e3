"""The decimal mark of each column of a file that holds its numbers as text."""

from collections.abc import Collection, Hashable, Mapping

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.cells import GROUPING, WRITTEN_WITH, split_units
from survivorpolicy.inputs.names import NAMES_AN_ID, where
from survivorpolicy.notes import option

# 1,234 and 1.234 each have two readings.
AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
_LIST = r"[1-9]?\d(?:,[1-9]?\d)+"


def marks_shown(cells: pd.Series) -> dict[str, int]:
    """For each decimal mark, how many values are numbers only if it is the one in use."""
    values = _distinct(cells)
    if not values.str.contains(r"[.,]").any() or is_list_of_choices(cells):
        return {}
    point, comma = (values.str.fullmatch(WRITTEN_WITH[mark]) for mark in ".,")
    counts = {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}
    return {mark: count for mark, count in counts.items() if count}


def is_list_of_choices(cells: pd.Series) -> bool:
    """Whether "1,2" may be the answers 1 and 2 to a question that allows several."""
    if not (commas := cells.str.contains(",", regex=False)).any():
        return False
    values = pd.Series(cells[commas].unique(), dtype="str")
    if len(values) > 500 or not values.str.fullmatch(_LIST).all():
        return False
    lists = [[int(choice) for choice in value.split(",")] for value in values]
    if max(map(len, lists)) > 2:
        return True
    # Halves are numbers, and so is anything like 2,2 or 3,0.
    if all(second == 5 for _, second in lists) or any(b in (a, 0) for a, b in lists):
        return False
    singles = {int(value) for value in cells[cells.str.fullmatch(r"[0-9]{1,2}")].unique()}
    in_order = all(a < b for a, b in lists)
    return bool(singles) and (in_order or all(set(pair) <= singles for pair in lists))


def may_be_ids(name: Hashable, cells: pd.Series) -> bool:
    """By its name, or if written as no measurement is: 007, 12E4, 20 digits, 1.9 and 1.10."""
    if NAMES_AN_ID.search(str(name)) or cells.str.match(r"0\d|-?\d{16}|\d+[eE]\d").any():
        return True
    counters = cells[cells.str.contains(r"\d")]
    if not counters.str.fullmatch(r"\d+[.,](0|[1-9]\d*)").all():
        return False
    return bool(counters.str.contains(r"[.,]\d\d").any() or not counters.str.endswith("0").any())


def decimal_mark(
    cells: pd.Series,
    own: Mapping[str, int],
    in_file: Collection[str],
    semicolons: bool,
    in_fit: str | None,
) -> str | None:
    """By the marks that the column shows, or else the file, or else the fit. None if unneeded."""
    values = _distinct(cells)
    if not values.str.contains(rf"[.,]|\d{GROUPING['.']}\d").any():
        return max(in_file) if len(in_file) == 1 else None
    if is_list_of_choices(cells):
        if in_fit == ",":
            return in_fit
        if "." in in_file or cells.str.contains(",.*,").any():
            return None
        rows = cells.str.contains(",").to_numpy(bool)
        raise InputError(
            f"In {cells.name!r}, {cells[rows].iloc[0]!r} could be a number or a list of choices, "
            f"in {where(cells, rows)}. For a number set {option('decimal')} to ','; for choices "
            f"list the column in {option('categorical')}."
        )
    candidates = set(own or in_file)
    doubtful = values[values.str.fullmatch(AMBIGUOUS)]
    if not candidates and len(doubtful):
        points = not (semicolons or doubtful.str.contains(",").any())
        dollars = cells.str.contains("[$£]").any()
        candidates = {"."} if points or dollars else set()
        candidates |= {in_fit} if in_fit else set()
    if len(doubtful) and len(candidates) != 1:
        rows = split_units(cells)[0].isin(doubtful).to_numpy(bool)
        raise InputError(
            f"In {cells.name!r}, {cells[rows].iloc[0]!r} could have a decimal mark or a "
            f"thousands separator, in {where(cells, rows)}. Give the decimal mark, '.' or ',', "
            f"with {option('decimal')}."
        )
    grouped = values.str.contains(rf"\d{GROUPING['.']}\d").any()
    return max(sorted(candidates), key=lambda m: own.get(m, 0), default="." if grouped else None)


def plain_number_columns(
    sample: Mapping[str, pd.Series], separator: str, stated: str | None, gaps: Collection[str]
) -> tuple[str, list[str]]:
    """The mark, and the columns that a parser can take as numbers, to judge by their first rows."""
    shown = {name: marks_shown(cells) for name, cells in sample.items()}
    marks = {stated} if stated else set().union(*shown.values())
    if len(marks) > 1:
        return ".", []
    mark = marks.pop() if marks else "."
    number = rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    settled = stated or any(shown.values())
    names = []
    for name, cells in sample.items():
        filled = cells[~cells.isin(gaps)]
        whole = filled.str.fullmatch(r"[+-]?\d+").all()
        # Where nothing shows the mark yet, the rest of the file has to.
        unsettled = not settled and (separator == ";" or not whole)
        listed = mark == "," and not stated and is_list_of_choices(cells)
        doubtful = unsettled or listed or may_be_ids(name, filled)
        if len(filled) and filled.str.fullmatch(number).all() and not doubtful:
            names.append(name)
    return mark, names


def _distinct(cells: pd.Series) -> pd.Series:
    return split_units(pd.Series(cells.unique(), dtype="str"))[0]
