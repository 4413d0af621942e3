"""What is asked of a file, and what every reader gives back."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.hints import Hints
from survivorpolicy.inputs.names import ANY_COLUMN, plain
from survivorpolicy.notes import listing, option


@dataclass(frozen=True)
class Request:
    """
    Attributes:
        ids: Further columns, kept exactly as they are written.
        levels: Those of `columns` whose cells are names or codes, even if they look like numbers.
        marks: For a file of new units, the decimal mark of each column in the fit.
        percents: For such a file, the columns that the fit had as 58%, not as 0.58.
    """

    columns: Sequence[str]
    ids: Sequence[str] = ()
    levels: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    marks: Mapping[str, str | None] | None = None
    percents: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{option('decimal')} must be '.' or ',', not {self.decimal!r}.")
        if not self.wanted or not all(isinstance(name, Hashable) for name in self.wanted):
            raise InputError("Give the names of the columns to read.")

    @property
    def wanted(self) -> list[str]:
        return [*self.columns, *self.ids]

    @property
    def for_new_units(self) -> bool:
        return self.marks is not None

    def is_id(self, name: str) -> bool:
        return plain(name) in map(plain, self.ids) or self.wanted == [ANY_COLUMN]

    def has_levels(self, name: str) -> bool:
        return plain(name) in map(plain, self.levels)

    def choose(self, parts: Mapping[str, Sequence[Hashable]], kind: str) -> str:
        """Of a file's sheets or tables, by their columns: the named one, or the one that fits."""
        if not parts:
            raise InputError(f"It holds no {kind}.")
        named = [name for name in parts if plain(name) == plain(self.sheet)]
        # The sheet that was named is the fit's, and a second file need not have one like it.
        if self.sheet is not None and not named and not self.for_new_units:
            raise InputError(f"No {kind} is called {self.sheet!r}. There are: {listing(parts)}.")
        wanted = set(map(plain, self.wanted)) - {ANY_COLUMN}
        found = {name: len(wanted & set(map(plain, parts[name]))) for name in named or parts}
        if len(complete := [name for name in found if found[name] == len(wanted)]) > 1:
            raise InputError(
                f"The {kind}s {listing(complete)} all have these columns. Choose one with "
                f"{option('sheet')}."
            )
        return max(found, key=lambda name: (found[name], len(parts[name])))


class Found(NamedTuple):
    """
    Attributes:
        names: All of the file's columns.
        separator: None where the file gives each column a type; "" in a workbook.
        fractions: Columns that a workbook shows as percentages.
    """

    frame: pd.DataFrame
    names: Sequence[str]
    hints: Mapping[str, Hints]
    separator: str | None = None
    fractions: Sequence[str] = ()
