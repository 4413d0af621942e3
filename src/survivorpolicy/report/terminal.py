"""An analysis as the command prints it."""

import textwrap
from collections.abc import Iterable

from survivorpolicy.report import reading_text
from survivorpolicy.report.numbers import DASH
from survivorpolicy.report.wording import Findings, Statement, Wording
from survivorpolicy.study.policies.rule_text import if_then_lines


def how_it_was_read(findings: Findings) -> str:
    meanings = dict(reading_text.meanings(findings["reading"]))
    width, table = max(map(len, meanings)), reading_text.counts(findings["reading"])
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    lines = [f"{name:<{width}}  {text}" for name, text in meanings.items()] + [
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in table
    ]
    title = "How the table was read" + " (synthetic data)" * findings["synthetic"]
    return _section(title, [f"  {line}" for line in lines])


def conclusions(findings: Findings) -> str:
    words, advice = Wording(findings), findings["recommendation"]
    effects = [("", words.convention), *words.effects()]
    recommendation = _paragraphs(words.recommendation())
    if advice["kind"] == "tree":
        lines = if_then_lines(advice["leaves"], (words.control, words.treated))
        recommendation[1:1] = [f"    {line}" for line in lines]
    elif findings["settings"]["confidence"] and advice["basis"] != "outcome":
        recommendation += _paragraphs([("", words.guarantee)])
    return "\n".join(
        [
            _section("Effect of treatment", _paragraphs(effects)),
            _section("Recommendation", recommendation),
        ]
    )


def _paragraphs(statements: Iterable[Statement]) -> list[str]:
    return [
        textwrap.fill(
            " ".join(statement).strip(), 88, initial_indent="  ", subsequent_indent="    "
        )
        for statement in statements
    ]


def _section(title: str, lines: list[str]) -> str:
    # ASCII minus signs, which every console can print.
    return "\n".join([title, *lines, ""]).replace("\N{MINUS SIGN}", "-").replace(DASH, "-")
