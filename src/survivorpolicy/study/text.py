"""Results as a few aligned lines of text."""

import textwrap
from collections.abc import Iterable, Mapping


def summary(title: str, lines: Mapping[str, str], notes: Iterable[str] = ()) -> str:
    width = max(map(len, lines))
    body = [f"  {label:<{width}}  {text}" for label, text in lines.items()]
    wrapped = [textwrap.fill(f"Note: {note}", 88, subsequent_indent="  ") for note in notes]
    return "\n".join([title, *body, *wrapped])


def with_error(
    value: float | None, se: float | None, interval: tuple[float, float] | None = None
) -> str:
    if value is None:
        return "not reportable"
    limits = "; interval {:.4f} to {:.4f}".format(*interval) if interval else ""
    return f"{value:.4f} (se {se:.4f}{limits})"
