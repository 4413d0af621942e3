"""A Griffe extension that shows a docstring's attributes as a plain list.

Griffe reads "lower, upper: ..." as one attribute with a type, and lends that type to the next.
"""

import re
from typing import Any

import griffe


class AttributesAsList(griffe.Extension):
    def on_class_instance(self, *, cls: griffe.Class, **_: Any) -> None:
        if cls.docstring:
            pattern = r"^Attributes:\n((?: .*\n?)+)"
            cls.docstring.value = re.sub(pattern, _as_list, cls.docstring.value, flags=re.MULTILINE)


def _as_list(section: re.Match[str]) -> str:
    entries = re.sub(r"\n {8}", " ", section[1])
    return "**Attributes:**\n\n" + re.sub(r"(?m)^ {4}([\w, ]+):", r"- **`\1`**:", entries)
