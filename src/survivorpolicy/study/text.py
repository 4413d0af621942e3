"""Results as a few aligned lines of text."""

import textwrap
from collections.abc import Iterable, Mapping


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
