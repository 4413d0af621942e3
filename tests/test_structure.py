import ast
import inspect
import re

import pandas as pd
import pytest
from samples import ROOT, config_with

import survivorpolicy as sp
from survivorpolicy import InputError
from survivorpolicy.files import atomic
from survivorpolicy.pipeline.analyses import plan_analyses
from survivorpolicy.pipeline.fingerprint import dependencies
from survivorpolicy.printing.table_formats import latex, markdown
from survivorpolicy.settings import SETTINGS

PACKAGE = ROOT / "src/survivorpolicy"
SCRIPTS = sorted(ROOT.glob("scripts/*/*.py"))


# Each may import only what stands after it.
ORDER = """cli mimic pipeline simulation report printing study inputs csv_writer files notes
settings core"""


def test_every_module_has_a_place_in_the_order():
    present = {path.stem for path in PACKAGE.iterdir() if path.suffix == ".py" or path.is_dir()}
    assert present - {"__init__", "__pycache__"} == set(ORDER.split())


@pytest.mark.parametrize("part", ORDER.split())
def test_imports_point_down_the_order(part):
    allowed = ORDER.split()[ORDER.split().index(part) :]
    for module in [*PACKAGE.glob(f"{part}/**/*.py"), *PACKAGE.glob(f"{part}.py")]:
        files, libraries = dependencies(module)
        reached = {file.relative_to(PACKAGE).parts[0].removesuffix(".py") for file in files}
        assert reached <= set(allowed), module
        assert part != "core" or libraries <= {"numpy", "scipy", "pygam", "scikit-learn"}


# The same within each folder. A name that is not listed stands with the `*`.
INNER_ORDERS = {
    "core": "policy bounds nuisance learners *",
    "inputs": "units summary analysed_rows files roles covariates *",
    "mimic": "plan job robustness tables cohort synthetic raw database",
    "study": (
        "fit study description baseline tipping advice policy saving policies effects evaluation"
        " cross_fitting checks fitted display question"
    ),
}


@pytest.mark.parametrize("folder", INNER_ORDERS)
def test_imports_point_down_within_a_folder(folder):
    order, root = INNER_ORDERS[folder].split(), PACKAGE / folder

    def place(file):
        part = file.relative_to(root).parts[0].removesuffix(".py")
        return order.index(part if part in order else "*")

    assert {path.parent.name for path in root.glob("*/__init__.py")} <= set(order)
    for module in set(root.rglob("*.py")) - {root / "__init__.py"}:
        reached = [file for file in dependencies(module)[0] if file.is_relative_to(root)]
        assert min(map(place, reached)) == place(module), module


def test_every_folder_says_what_lives_there():
    for folder in {module.parent for module in PACKAGE.rglob("*.py")}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_bytes())), folder


@pytest.mark.slow
def test_no_folder_uses_anothers_private_names():
    def private(name):
        return name.startswith("_") and not name.startswith("__")

    for folder in [*(path for path in PACKAGE.iterdir() if path.is_dir()), ROOT / "scripts"]:
        nodes = [n for file in folder.rglob("*.py") for n in ast.walk(ast.parse(file.read_bytes()))]
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        own = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
        own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        own |= {"_asdict", "_replace", "_make", "_fields"}
        assert {node.attr for node in attributes if private(node.attr)} <= own, folder
        assert not [n.name for n in nodes if isinstance(n, ast.alias) and private(n.name)], folder


def test_each_rule_that_reads_findings_renews_a_folder_of_an_older_format():
    text = "".join(stage.read_text() for stage in ROOT.glob("workflow/rules/*.smk"))
    inputs = dict(re.findall(r"rule (\w+):\n    input:\n((?:        .*\n)+)", text))
    readers = [rule for rule in inputs if "findings.json" in inputs[rule]]
    assert "analysis_settings" in readers
    assert [rule for rule in readers if "format=FORMAT" not in inputs[rule]] == []


def test_each_script_is_in_the_folder_of_its_stage():
    for stage in ROOT.glob("workflow/rules/*.smk"):
        named = set(re.findall(r"scripts/(\w+/\w+\.py)", stage.read_text()))
        assert named == {f"{stage.stem}/{s.name}" for s in SCRIPTS if s.parent.name == stage.stem}


@pytest.mark.parametrize(
    ("stage", "function", "library_only"),
    [
        ("read", sp.read_table, {"path", "columns", "text", "join", "id"}),
        ("fit", sp.fit, {"frame", "nuisances", "progress", "id"}),
        ("ask", sp.write_report, {"study", "out", "assign"}),
    ],
)
def test_the_library_takes_exactly_the_declared_settings(stage, function, library_only):
    declared = {name for name, setting in SETTINGS.items() if setting.stage == stage}
    assert set(inspect.signature(function).parameters) - library_only == declared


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


def test_a_heading_spans_the_table_and_the_note_stands_beneath():
    table = pd.DataFrame({"name": ["FEV₁, 10⁹/L", "Low"], "value": ["", "2"]})
    text = latex(table, "Lungs", "5% are missing")
    assert r"\multicolumn{2}{l}{FEV$_{1}$, 10$^{9}$/L} \\" in text
    assert text.index(r"\end{tabular}") < text.index(r"5\% are missing")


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
