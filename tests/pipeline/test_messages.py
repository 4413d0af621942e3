"""What the workflow says before and after its jobs."""

import os
from pathlib import Path

import pytest

from survivorpolicy.core.errors import InputError
from survivorpolicy.pipeline.failures import failure_lines, warning_lines
from survivorpolicy.pipeline.repeats import refuse_repeats


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "mimic:\n  dir: a\nseed: 1\n'mimic':\n  rules: default\n",
            "mimic twice, on lines 1 and 4",
        ),
        ("mimic:\n  cohort: {clock: onset, clock: as_written}\n", "mimic.cohort.clock twice, and"),
        ('{\n\t"seed": 1,\n\t"seed": 2\n}', "seed twice"),
    ],
)
def test_a_repeated_key_in_a_file(tmp_path, text, message):
    (file := tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml has the key {message}"):
        refuse_repeats([file], [], [])


def test_repeats_on_the_command_line():
    with pytest.raises(InputError, match="mimic.dir twice"):
        refuse_repeats([], ["mimic={dir: a, dir: b}"], [])
    with pytest.raises(InputError, match="--config is given more than once"):
        refuse_repeats([], [], ["--config", "mimic={dir: a}", "-C", "seed=2"])


def test_a_code_in_a_condition_is_not_read_as_octal():
    with pytest.raises(InputError, match="reads 012 as 10"):
        refuse_repeats([], ["datasets={trial: {where: {site: 012}}}"], [])
    refuse_repeats([], ["datasets={trial: {where: {site: ['012', 007]}}}"], [])


def test_a_merge_and_a_key_in_two_sections_are_no_repeats(tmp_path):
    (file := tmp_path / "mine.yaml").write_text("a: &a {x: 1, y: 2}\nb: {<<: *a, x: 3}\n")
    assert refuse_repeats([file, file], ["mimic={dir: a}", "seed=["], ["--config"]) is None


def test_only_this_runs_messages_are_repeated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (logs := Path("results/logs/stage")).mkdir(parents=True)
    Path("results/provenance.yaml").touch()
    (logs / "old.log").write_text("ERROR: Mended since.\n")
    os.utime(logs / "old.log", (0, 0))
    assert "No job logged a cause" in failure_lines() and not warning_lines()

    (logs / "a.log").write_text("INFO: Begun\nWARNING: Odd.\nERROR: Bad file.\n")
    (logs / "b.log").write_text("ERROR: b failed\nTraceback (most recent):\n  here\nKeyError: 1\n")
    assert failure_lines().splitlines()[2:] == [
        f"  Bad file. ({logs}/a.log)",
        f"  b failed KeyError: 1 ({logs}/b.log)",
    ]
    assert warning_lines().splitlines()[2:] == [f"  Odd. ({logs}/a.log)"]
