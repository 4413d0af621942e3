"""The findings as one self-contained HTML page."""

from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from survivorpolicy.report import wording
from survivorpolicy.report.plots import plots

_NUISANCES = {
    "e": "Treatment (e)",
    "p0": "Survival under control (p0)",
    "p1": "Survival under treatment (p1)",
    "mu0": "Success of control survivors (mu0)",
    "mu1": "Success of treated survivors (mu1)",
}


def render(findings: wording.Findings) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(number=_number, mean=_mean, count="{:,}".format)
    folder = files("survivorpolicy.report")
    template = environment.from_string(folder.joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(
        **findings,
        style=folder.joinpath("page.css").read_text(encoding="utf-8"),
        statements=list(wording.statements(findings)),
        chosen=wording.chosen_policy(findings),
        benchmark_in_words=wording.benchmark_in_words(findings["benchmark"]),
        plots=plots(findings),
        nuisance_names=_NUISANCES,
    )


def _number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:z,.{digits}f}".replace("-", "\N{MINUS SIGN}")


def _mean(value: float | None, is_share: bool) -> str:
    if value is None:
        return _number(None)
    if is_share:
        return f"{value:.0%}"
    return (
        _number(value, 0) if abs(value) >= 1000 else f"{value:.3g}".replace("-", "\N{MINUS SIGN}")
    )
