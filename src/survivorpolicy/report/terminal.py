"""An analysis as the command prints it."""

from survivorpolicy.report import reading_text
from survivorpolicy.report.wording import Findings, Wording
from survivorpolicy.study.display.text import for_console, paragraphs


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
    words = Wording(findings)
    effects = paragraphs([("", words.terms.convention), *words.effects()])
    return "\n".join(
        [
            _section("Effect of treatment", effects),
            _section("Recommendation", words.advice.lines(words.recommendation())),
        ]
    )


def _section(title: str, lines: list[str]) -> str:
    return for_console("\n".join([title, *lines, ""]))
