"""One table as CSV, LaTeX, Markdown and HTML."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import pandas as pd

from survivorpolicy.csv_writer import write_csv
from survivorpolicy.files import StrPath, write_text

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "\n": " ",
    "\N{MINUS SIGN}": "$-$",
    "\N{DAGGER}": r"\dag{}",
    "\N{LESS-THAN OR EQUAL TO}": r"$\le$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\ge$",
}


def write_table(
    values: pd.DataFrame, shown: pd.DataFrame, caption: str, paths: Sequence[StrPath]
) -> None:
    """Write `values` to the .csv path, and `shown`, its form for reading, to the others."""
    for path in paths:
        match Path(path).suffix:
            case ".csv":
                write_csv(values, path)
            case ".tex":
                write_text(latex(shown, caption), path)
            case ".md":
                write_text(f"{_markdown_text(caption)}\n\n{markdown(shown)}", path)
            case ".html":
                write_text(html(shown, caption), path)
            case other:
                raise ValueError(f"no table format is called {other}")


def markdown(shown: pd.DataFrame) -> str:
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(_markdown_text(str(cell)) for cell in cells) + " |\n"

    rule = ["---:" if right else "---" for right in _right_aligned(shown)]
    return "".join(map(line, [shown.columns, rule, *shown.itertuples(index=False)]))


def latex(shown: pd.DataFrame, caption: str) -> str:
    """A table float that needs the booktabs and adjustbox packages."""

    def line(cells: Iterable[object]) -> str:
        # A star that begins a row would be taken as part of the line break before it.
        row = " & ".join(_latex_text(str(cell)) for cell in cells)
        return "{}" * row.startswith("*") + row + r" \\"

    columns = "".join("r" if right else "l" for right in _right_aligned(shown))
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,adjustbox}",
            r"\begin{table}[htbp]",
            r"\centering",
            rf"\caption{{{_latex_text(caption)}}}",
            r"\smallskip",
            r"\begin{adjustbox}{max width=\linewidth}",
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            line(shown.columns),
            r"\midrule",
            *map(line, shown.itertuples(index=False)),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{adjustbox}",
            "\\end{table}\n",
        ]
    )


def html(shown: pd.DataFrame, caption: str) -> str:
    """A page whose table pastes into a word processor, which heeds only inline styles."""
    sides = ["right" if right else "left" for right in _right_aligned(shown)]

    def line(cells: Iterable[object], tag: str, rules: str = "") -> str:
        return "<tr>{}</tr>\n".format(
            "".join(
                f'<{tag} style="text-align:{side};padding:2pt'
                f' 6pt;{rules}">{escape(str(cell))}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
        )

    rule = "1px solid black"
    rows = [line(shown.columns, "th", f"border-top:{rule};border-bottom:{rule}")]
    rows += [
        line(cells, "td", f"border-bottom:{rule}" * (k == len(shown)))
        for k, cells in enumerate(shown.itertuples(index=False), 1)
    ]
    return (
        '<!doctype html>\n<html lang="en"><meta'
        f' charset="utf-8"><title>Table</title>\n<p>{escape(caption)}</p>\n<table'
        f' style="border-collapse:collapse">\n{"".join(rows)}</table></html>\n'
    )


def _right_aligned(shown: pd.DataFrame) -> list[bool]:
    return [
        not any(re.search("[A-Za-z]{2}", str(cell)) for cell in column)
        for _, column in shown.items()
    ]


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\|*`]|<(?! )|\](?=\())", r"\\\1", text.replace("\n", " "))


def _latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in text)
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped)
