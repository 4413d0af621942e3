"""Results as a few aligned lines of text."""

import math
import textwrap
from collections.abc import Iterable, Mapping

from survivorpolicy.study.display.numbers import DASH, HELD


def as_text(title: str, lines: Mapping[str, str], notes: Iterable[str] = ()) -> str:
    width = max(map(len, lines))
    body = [f"  {label:<{width}}  {text}" for label, text in lines.items()]
    wrapped = [textwrap.fill(f"Note: {note}", 88, subsequent_indent="  ") for note in notes]
    return "\n".join([title, *body, *wrapped])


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
