"""One table as CSV, LaTeX and Markdown."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from survivorpolicy.files import StrPath, write_csv, write_text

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
}


def write_table(
    values: pd.DataFrame, shown: pd.DataFrame, caption: str, paths: Sequence[StrPath]
) -> None:
    """Write `values` to the .csv path, and `shown`, its form for reading, to the .tex and .md."""
    for path in paths:
        match Path(path).suffix:
            case ".csv":
                write_csv(values, path)
            case ".tex":
                write_text(latex(shown, caption), path)
            case ".md":
                write_text(f"{_markdown_text(caption)}\n\n{markdown(shown)}", path)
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
        return " & ".join(_latex_text(str(cell)) for cell in cells) + r" \\"

    columns = "".join("r" if right else "l" for right in _right_aligned(shown))
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs,adjustbox}",
            r"\begin{table}[htbp]",
            r"\centering",
            rf"\caption{{{_latex_text(caption)}}}",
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
