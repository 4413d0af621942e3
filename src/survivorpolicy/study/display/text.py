"""Results as a few aligned lines of text, or as the same in HTML."""

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple

from survivorpolicy.study.display.numbers import DASH, HELD


class Summary(NamedTuple):
    """A result as labelled lines, after any `rule` and before its `notes`."""

    title: str
    lines: Mapping[str, str]
    notes: Sequence[str] = ()
    rule: Sequence[str] = ()


class Displayed(ABC):
    """Prints as text in a terminal, and as a table in a notebook."""

    @abstractmethod
    def _summarised(self) -> Summary: ...

    def __repr__(self) -> str:
        title, lines, notes, rule = self._summarised()
        width = max(map(len, lines))
        body = [f"  {label:<{width}}  {text}" for label, text in lines.items()]
        wrapped = [textwrap.fill(f"Note: {note}", 88, subsequent_indent="  ") for note in notes]
        return "\n".join([title, *(f"  {line}" for line in rule), *body, *wrapped])

    def _repr_html_(self) -> str:
        title, lines, notes, rule = self._summarised()
        statements = [(title, ""), *(("", line) for line in rule)]
        return as_html(statements, list(lines.items()), notes)


def as_html(
    statements: Iterable[tuple[str, str]], rows: Iterable[Sequence[str]], notes: Iterable[str]
) -> str:
    """Paragraphs with headlines, a table, and notes. The classes keep "$" as text."""
    left = 'style="text-align:left"'
    parts = [f"<p><strong>{escape(head)}</strong> {escape(text)}</p>" for head, text in statements]
    parts.append("<table>")
    for first, *rest in rows:
        cells = "".join(f"<td {left}>{escape(cell)}</td>" for cell in rest)
        parts.append(f"<tr><th {left}>{escape(first)}</th>{cells}</tr>")
    parts += ["</table>", *(f"<p><small>Note: {escape(note)}</small></p>" for note in notes)]
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="max-width:50em">{"".join(parts)}</div>'
    )


def with_error(
    value: float | None, se: float | None, interval: tuple[float, float] | None = None
) -> str:
    if value is None or se is None:
        return "not reportable"
    if math.isnan(se):
        return f"{_number(value)} (no interval)"
    limits = f"; interval {span(interval)}" if interval else ""
    return f"{_number(value)} (se {_number(se)}{limits})"


def span(interval: tuple[float, float]) -> str:
    return " to ".join(map(_number, interval))


def _number(value: float) -> str:
    """Four decimals, unless an outcome's tiny unit would make that all zeros, or its large one
    would make them noise."""
    if 1e-12 < abs(value) < 5e-5:
        return f"{value:.2g}"
    return f"{value:z.{4 if abs(value) < 100 else 1}f}"


def paragraphs(statements: Iterable[tuple[str, str]]) -> list[str]:
    """Each headline with its evidence."""
    texts = (for_console(" ".join(statement).strip()) for statement in statements)
    return [
        textwrap.fill(text, 88, initial_indent="  ", subsequent_indent="    ") for text in texts
    ]


def for_console(text: str) -> str:
    """With our own signs in ASCII, which every console can print."""
    return text.replace("\N{MINUS SIGN}", "-").replace(DASH, "-").replace(HELD, " (capped)")
