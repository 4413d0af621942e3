"""The findings as one self-contained HTML page, with no script and no image file."""

import re
from importlib.resources import files

from jinja2 import DictLoader, Environment, StrictUndefined

from survivorpolicy.report import reading_text, tipping_text
from survivorpolicy.report.baseline_table import baseline_cells, baseline_note
from survivorpolicy.report.wording import Findings, Wording
from survivorpolicy.study.display.numbers import HELD, PER_THOUSAND, axis_for, plain
from survivorpolicy.study.display.terms import sentence

_TEMPLATES = (
    "page.html",
    "parts.html",
    "advice.html",
    "assumptions.html",
    "over_time.html",
    "details.html",
    "page.css",
)
_MODELS = {
    "e": "Which arm",
    "p": "Survival, {}",
    "mu": "Survivors' outcome, {}",
    "r": "Outcome recorded, {}",
    "c": "Survival known, {}",
}


def render(findings: Findings) -> str:
    folder, words = files("survivorpolicy.report") / "templates", Wording(findings)
    environment = Environment(
        loader=DictLoader(
            {name: (folder / name).read_text(encoding="utf-8") for name in _TEMPLATES}
        ),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        plain=plain,
        count="{:,}".format,
        sentence=sentence,
        ticked=lambda text: re.split("`([a-z_]+)`", text),
    )
    environment.globals.update(
        words=words,
        advice=words.advice,
        unit=words.unit,
        HELD=HELD,
        tipping_text=tipping_text,
        lives=PER_THOUSAND,
        axis_for=axis_for,
    )

    def model_name(name: str) -> str:
        arm = words.terms.treated if name.endswith("1") else words.terms.control
        return _MODELS[name.rstrip("01")].format(arm)

    return environment.get_template("page.html").render(
        **findings,
        meanings=list(reading_text.meanings(findings["reading"])),
        counts=reading_text.counts(findings["reading"]),
        model_name=model_name,
        baseline_cells=baseline_cells(findings),
        baseline_note=baseline_note(findings),
    )
