"""What is asked of a file, and what every reader gives back."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.hints import Hints
from survivorpolicy.inputs.names import ANY_COLUMN, NotFoundError, plain, position
from survivorpolicy.notes import as_list, comma_list, listing, option

Missing = Sequence[str | float] | Mapping[str, Any]

_FOR_A_COLUMN = re.compile(r"([^=<>]+)=(.+)", re.DOTALL)


@dataclass(frozen=True)
class Request:
    """
    Attributes:
        ids: Further columns, kept exactly as they are written.
        levels: Those of `columns` whose cells are names or codes, even if they look like numbers.
        marks: For a file of new units, the decimal mark of each column in the fit.
    """

    columns: Sequence[str]
    ids: Sequence[str] = ()
    levels: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    marks: Mapping[str, str | None] | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{option('decimal')} must be '.' or ',', not {self.decimal!r}.")
        try:
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"No encoding is called {self.encoding!r}. Try cp1252 or cp1250."
            ) from None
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
            raise NotFoundError(f"It holds no {kind}.")
        named = [name for name in parts if plain(name) == plain(self.sheet)]
        # The sheet that was named is the fit's, and a second file need not have one like it.
        if self.sheet is not None and not named and not self.for_new_units:
            raise NotFoundError(f"No {kind} is called {self.sheet!r}. There are: {listing(parts)}.")
        wanted = set(map(plain, self.wanted)) - {ANY_COLUMN}
        found = {name: len(wanted & set(map(plain, parts[name]))) for name in named or parts}
        if len(complete := [name for name in found if found[name] == len(wanted)]) > 1:
            raise InputError(
                f"The {kind}s {listing(complete)} all have these columns. Choose one with "
                f"{option('sheet')}."
            )
        return max(found, key=lambda name: (found[name], len(parts[name])))


class RawTable(NamedTuple):
    """
    Attributes:
        names: All of the file's columns.
        separator: None where the file gives each column a type; "" in a workbook.
        fractions: Columns that the file shows as percentages.
        times: Columns of times or durations, which are given as seconds.
        has_sheets: Whether it is a kind of file in which `sheet` chooses a table.
    """

    frame: pd.DataFrame
    names: Sequence[str]
    hints: Mapping[str, Hints]
    separator: str | None = None
    fractions: Sequence[str] = ()
    times: Sequence[str] = ()
    has_sheets: bool = False


class MissingCodes(NamedTuple):
    """The user's own codes for a missing value."""

    everywhere: list[str]
    by_column: dict[str, list[str]]

    @classmethod
    def parse(cls, missing: Missing) -> "MissingCodes":
        """In a list, "score=0,9" and "score=0", 9 both give a column two codes."""
        if isinstance(missing, Mapping):
            return cls([], {str(k): list(map(str, as_list(v))) for k, v in missing.items()})
        codes = cls([], {})
        current = codes.everywhere
        for entry in map(str, as_list(missing)):
            if named := _FOR_A_COLUMN.fullmatch(entry):
                current = codes.by_column.setdefault(named[1].strip(), [])
                current += (listed := comma_list(named[2]))
                current = current if len(listed) == 1 else codes.everywhere
            else:
                current.append(entry)
        return codes

    def check(self, available: Sequence[Hashable]) -> None:
        for name in self.by_column:
            try:
                position(name, available)
            except InputError as error:
                raise InputError(f"In {option('missing')}: {error}") from None

    def of(self, name: str) -> list[str]:
        own = [self.by_column[key] for key in self.by_column if plain(key) == plain(name)]
        return [code for codes in (self.everywhere, *own) for code in codes]
