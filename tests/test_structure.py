import pandas as pd
import pytest
from samples import ROOT, config_with

from survivorpolicy import InputError
from survivorpolicy.files import atomic
from survivorpolicy.pipeline.analyses import plan_analyses
from survivorpolicy.pipeline.fingerprint import dependencies
from survivorpolicy.printing.table_formats import latex, markdown

PACKAGE = ROOT / "src/survivorpolicy"
SCRIPTS = sorted(ROOT.glob("scripts/*/*.py"))


def test_the_core_imports_nothing_outside_itself():
    for module in PACKAGE.glob("core/*.py"):
        files, libraries = dependencies(module)
        assert {file.parent.name for file in files} == {"core"}
        assert libraries <= {"numpy", "pygam", "scikit-learn"}


def test_no_estimate_reads_the_published_values():
    readers = {s.stem for s in SCRIPTS if PACKAGE / "printing/published.csv" in dependencies(s)[0]}
    assert readers <= {"comparison", "table2", "choices"}


def test_every_sql_file_is_in_some_scripts_fingerprint():
    reached = set().union(*(dependencies(script)[0] for script in SCRIPTS))
    assert set(PACKAGE.rglob("*.sql")) <= reached


def test_values_from_the_command_line_get_their_types():
    config = config_with(
        simulation={"replicates": "20", "policies": ["0.5"]}, mimic={"dir": "2024"}
    )
    assert (config["simulation"]["replicates"], config["simulation"]["policies"]) == (20, [0.5])
    assert config["mimic"]["dir"] == "2024"


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"simulation": {"replicates": "many"}}, "simulation.replicates: 'many'"),
        ({"simulation": {"sample_sizes": [500]}}, "sweep.n must be one of"),
        ({"mimic": {"analysis": {"lerner": "gam"}}}, "mimic.analysis.lerner; did you mean learner"),
        ({"datasets": {"mine": {"file": "a.csv"}}}, "datasets.mine: 'treatment' is a required"),
        ({"datasets": {"../up": {}}}, "'../up' does not match"),
    ],
)
def test_config_errors_name_the_key(sections, message):
    with pytest.raises(InputError, match=message):
        config_with(**sections)


@pytest.mark.parametrize(("file", "message"), [("absent.csv", "no file"), ("{x}.csv", "braces")])
def test_a_dataset_that_cannot_be_an_input_is_named(file, message):
    entry = {"file": file, "treatment": "z", "survival": "s", "outcome": "y"}
    with pytest.raises(InputError, match=f"datasets.mine.file: .*{message}"):
        plan_analyses(config_with(datasets={"mine": entry}), "mimic", False, "")


def test_text_in_tables_stays_text():
    table = pd.DataFrame({"a_b": [r"50% & \input{x} | <i>"], "value": ["-0.5"]})
    expected = r"50\% \& \textbackslash{}input\{x\} \textbar{} \textless{}i\textgreater{} & $-$0.5"
    assert expected in latex(table, "")
    assert r"| 50% & \\input{x} \| \<i> | -0.5 |" in markdown(table)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.txt").write_text("old")
    with pytest.raises(OSError, match="full"), atomic(path) as scratch:
        scratch.write_text("half")
        raise OSError("full")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
