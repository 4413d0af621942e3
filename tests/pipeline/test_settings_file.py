import re
import shlex
import shutil

import pytest
from samples import ROOT, config_with

from survivorpolicy import InputError, cli
from survivorpolicy.pipeline.analyses import plan_analyses
from survivorpolicy.pipeline.settings_file import (
    overridden,
    read_settings,
    settings_text,
    write_settings,
)
from survivorpolicy.simulation.example import example_trial

ROLES = {"treatment": "arm", "died": "death", "outcome": "score"}


def test_settings_come_back_as_they_were_written(tmp_path):
    settings = {
        "file": "données: 1.csv",
        "treated": "No",
        "control": "010",
        "success": ">=2",
        "at": "1:30",
        "where": ["DTYPE=", "ANL01FL=Y"],
        "schedule": {"Visit 1": 0, "Extra": None},
        "missing": ["-9", "score=0", "9"],
        "paper": True,
        "clip": 1e-5,
    }
    (path := tmp_path / "a.yaml").write_text(settings_text(settings), encoding="utf-8")
    assert read_settings(path) == settings


def test_the_presets_choices_are_stated_and_not_fixed(tmp_path):
    chosen = "robust: learner joint, repeats 20, clip 0.057"
    write_settings({"preset": "robust"}, path := tmp_path / "a.yaml", [], chosen)
    assert f"# Preset {chosen}" in path.read_text()
    assert read_settings(path) == {"preset": "robust"}


def test_a_flag_overrides_its_key_and_its_alternative():
    flags = {"survival": "alive", "success": ">1", "paper": False, "seed": None}
    found = overridden({"died": "death", "better": "lower", "paper": True, "seed": 3}, flags)
    assert found == flags | {"seed": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tretment: arm", "unknown key tretment; did you mean treatment"),
        ("folds: many", "folds: 'many' is not of type"),
        ("where: A=1\nwhere: B=2", "key where twice.*line 2"),
        ("where: {site: [007, 010]}", "reads 010 as 8"),
        ("success: >5", "not valid YAML"),
        ("arm,score\n1,2", "a line for each setting"),
    ],
)
def test_faulty_files(tmp_path, text, message):
    (path := tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_settings(path)


def test_a_users_own_file_is_never_replaced(tmp_path):
    (path := tmp_path / "settings.yaml").write_text(own := "seed: 1  # as registered\n")
    for seed, warnings in ((1, 0), (2, 1)):
        write_settings({"seed": seed}, path, notes := [])
        assert path.read_text() == own and len(notes) == warnings


def test_joined_files_are_inputs_of_the_workflow(tmp_path):
    for name in ("a.csv", "b.xlsx"):
        (tmp_path / name).write_text("x")
    entry = {"file": str(tmp_path / "a.csv"), "join": str(tmp_path / "b.xlsx/Patients"), **ROLES}

    def plan():
        return plan_analyses(config_with(datasets={"t": entry}), "mimic", False, "")["datasets/t"]

    first = plan()
    assert first.joined == (str(tmp_path / "b.xlsx"),)
    (tmp_path / "b.xlsx").write_text("changed")
    assert plan().input_hash != first.input_hash
    (tmp_path / "b.xlsx").unlink()
    with pytest.raises(InputError, match="datasets.t.join: there is no file"):
        plan()


@pytest.mark.slow
def test_a_run_is_repeated_from_its_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trial = example_trial().head(2000)
    trial.to_csv("visits.csv", index=False)
    trial[["patient"]].drop_duplicates().assign(kept="Y").to_csv("patients.csv", index=False)
    flags = """--treatment arm --treated Drug --died died --time time --at 6 --id patient
    --visit month --outcome score --better higher --missing-outcome at_random --join patients.csv
    --where kept=Y --where age>=50 --learner logistic --depth 0 --policies 1"""
    assert cli.main(["analyze", "visits.csv", *flags.split(), "--out", "first"]) == 0
    assert cli.main(["analyze", "--settings", "first/settings.yaml", "--out", "again"]) == 0
    for file in (tmp_path / "first").iterdir():
        assert file.read_bytes() == (tmp_path / "again" / file.name).read_bytes(), file.name


@pytest.mark.slow
def test_the_guide_gives_the_means_of_the_cdisc_pilot(real_data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("adsl.csv", "adqsadas.csv"):
        shutil.copy(real_data / "datasets" / name, name)
    guide = (ROOT / "docs/trial-files.md").read_text(encoding="utf-8")
    high, low = (
        shlex.split(block.replace("\\\n", ""))[1:]
        for block in re.findall("(?s)```sh(.*?)```", guide)
    )
    with_locf = [*low, "--where", "PARAMCD=ACTOT", "--where", "ANL01FL=Y", "--no-paper"]
    for command, means in (
        (high, ["1.697", "2.146"]),
        ([*low, "--no-paper"], ["1.253", "2.146"]),
        (with_locf, ["1.777", "2.31"]),
    ):
        assert cli.main([*command, "--depth", "0"]) == 0
        printed = capsys.readouterr()
        assert all(mean in printed.out and mean in guide for mean in means)
        assert ("marked as imputed" in printed.err) == (command is with_locf)
    assert (tmp_path / "high/paper/methods.txt").exists()
