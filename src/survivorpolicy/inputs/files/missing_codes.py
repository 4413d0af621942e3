"""The user's own codes for a missing value, for every column or for one."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from survivorpolicy.core.errors import InputError
from survivorpolicy.inputs.names import plain, position
from survivorpolicy.notes import as_list, comma_list, option

Missing = Sequence[str | float] | Mapping[str, Any]

_FOR_A_COLUMN = re.compile(r"([^=<>]+)=(.+)", re.DOTALL)


class MissingCodes(NamedTuple):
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
