import re
import shlex

import pandas as pd
import pytest
import yaml
from samples import ROOT, simulated

from survivorpolicy import cli
from survivorpolicy.pipeline.config import checked_config, load_schema

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def run_commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("survivorpolicy "):
            assert cli.main(shlex.split(line)[1:]) == 0


def test_the_worked_example_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(*blocks("docs/your-data.md", "python"), {})
    analyze, assign = blocks("docs/your-data.md", "sh")
    run_commands(analyze)
    assert [capsys.readouterr().out] == blocks("docs/your-data.md", "text")
    run_commands(assign)
    assert list(pd.read_csv("assigned.csv")["assignment"]) == [1] * 445

    page = (ROOT / "docs/your-data.md").read_text()
    for file in (tmp_path / "nsw").glob("*.csv"):
        for column in pd.read_csv(file):
            assert f"`{re.sub('_(se|lower|upper)$', '', column)}`" in page or f"`{column}`" in page


def test_the_readmes_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = simulated(500).set_axis(["age", "sex", "severity", "drug", "alive", "score"], axis=1)
    frame["score"] += frame["age"]
    frame.to_excel("trial.xlsx", index=False)
    frame.head().to_csv("new_patients.csv", index=False)
    run_commands(blocks("README.md", "sh")[0])
    assert len(pd.read_csv("assignments.csv")) == 5
    names = {"frame": frame, "new_patients": frame.head()}
    exec(*blocks("README.md", "python"), names)
    assert names["rule"].margin == 0.02


def test_config_examples_are_valid():
    examples = [yaml.safe_load(block) for page in PAGES for block in blocks(page, "yaml")]
    assert examples
    for example in examples:
        config = yaml.safe_load((ROOT / "config/config.yaml").read_text()) | example
        assert checked_config(config, load_schema(ROOT / "workflow/schemas")) == config


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
