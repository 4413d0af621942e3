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


def run_command(block):
    words = shlex.split(block.replace("\\\n", " "))
    assert cli.main(words[words.index("survivorpolicy") + 1 :]) == 0


def test_the_worked_example_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("docs/your-data.md", "python")), {})
    assert [capsys.readouterr().out] == blocks("docs/your-data.md", "text")
    run_command(*blocks("docs/your-data.md", "sh"))
    library, command = (pd.read_csv(f"{out}/evaluation.csv") for out in ("nsw", "nsw-command"))
    assert list(command["lower"]) == pytest.approx(list(library["lower"]), abs=1e-4)

    page = (ROOT / "docs/your-data.md").read_text()
    for name in ("evaluation", "policies", "assignments"):
        assert all(f"`{column}`" in page for column in pd.read_csv(f"nsw/{name}.csv"))


def test_the_readmes_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = simulated(500).set_axis(["age", "sex", "severity", "drug", "alive", "improved"], axis=1)
    frame.to_excel("trial.xlsx", index=False)
    run_command(blocks("README.md", "sh")[1])
    names = {"frame": frame, "new_patients": frame.head()}
    exec(*blocks("README.md", "python"), names)
    assert names["policy"].confidence == 0.95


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
