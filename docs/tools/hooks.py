"""MkDocs hooks that let the same Markdown read well on a code host and in the site."""

import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_SETTINGS = "config/README.md"
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The settings' page lives beside the settings, outside the site's folder."""
    text = (Path(config.config_file_path).parent / _SETTINGS).read_text(encoding="utf-8")
    files.append(File.generated(config, "config.md", content=text.replace("](../docs/", "](")))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = markdown.replace(f"](../{_SETTINGS}", "](config.md")
    markdown = re.sub(r"^```math\n(.*?)^```", r"$$\n\1$$", markdown, flags=re.DOTALL | re.MULTILINE)
    # A code host would show mkdocstrings' directives as text, so the pages keep them in comments.
    return re.sub(r"^<!-- (::: \S+) -->$", r"\1", markdown, flags=re.MULTILINE)


def on_page_content(content: str, **_: Any) -> str:
    """Browsers draw MathML themselves, with no script to fetch."""

    def mathml(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2])
        formula = convert(latex, display="block" if tag == "div" else "inline")
        return f'<{tag} class="formula">{formula}</{tag}>'

    return _FORMULA.sub(mathml, content)
