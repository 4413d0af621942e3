"""The `survivorpolicy` command."""

import argparse
import sys
import textwrap
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.notes import comma_list
from survivorpolicy.pipeline.launch import run_workflow
from survivorpolicy.report.outputs import FILES, NEW_UNITS_TABLE
from survivorpolicy.settings import GROUPS, Setting


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        # Everything after `workflow` is Snakemake's, including --help.
        if arguments[:1] == ["workflow"]:
            run_workflow(arguments[1:])
        _analyze(parser().parse_args(arguments))
    except InputError as error:
        print(f"survivorpolicy: error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(
            "survivorpolicy: error: out of memory. Use fewer rows or covariates.", file=sys.stderr
        )
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="survivorpolicy",
        description="Policy evaluation and learning under truncation by death.",
    )
    top.add_argument("--version", action="version", version=metadata.version("survivorpolicy"))
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    analyze = commands.add_parser(
        "analyze",
        help="bounds, a learned policy and a report for one table",
        description="Write bounds, a learned policy and an HTML report for one table. LIST is "
        "comma-separated. LEVEL is a value, a list, or a quoted cut-off such as '>5000'. POLICY "
        "is a probability, a column of probabilities, or 'observed'.",
        allow_abbrev=False,
    )
    commands.add_parser("workflow", help="run the Snakemake workflow in the current folder")
    analyze.add_argument("file", help="a CSV, Excel, Parquet, Stata, SPSS, SAS or R file")
    analyze.add_argument("--out", required=True, metavar="DIR", help="folder for the results")

    for title, settings in GROUPS.items():
        group = analyze.add_argument_group(title)
        for setting in settings:
            group.add_argument(f"--{setting.name.replace('_', '-')}", **_flag(setting))
    return top


def _flag(setting: Setting) -> dict[str, Any]:
    """Ranges are left to the library, whose messages name the flag too."""
    kind = setting.schema.get("type")
    if kind == "boolean":
        return {"action": "store_true", "help": setting.help}
    flag = {"metavar": setting.metavar, "help": setting.help, "required": setting.required}
    if setting.name == "missing":
        return flag | {"type": comma_list, "action": _MissingCodes}
    if kind in ("number", ["number", "null"]):
        return flag | {"type": float}
    if kind in ("integer", "array"):
        return flag | {"type": int if kind == "integer" else comma_list}
    return flag | {"choices": None if setting.metavar else setting.schema.get("enum")}


class _MissingCodes(argparse.Action):
    """Each use adds to the list. Codes for every column go first, where no column claims them."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        first_named = next((k for k, code in enumerate(values) if "=" in code), len(values))
        earlier = getattr(namespace, self.dest) or []
        setattr(namespace, self.dest, values[:first_named] + earlier + values[first_named:])


def _analyze(arguments: argparse.Namespace) -> None:
    from survivorpolicy.report.from_file import analyze_file
    from survivorpolicy.report.wording import statements
    from survivorpolicy.report.writing import write_results

    settings = vars(arguments)
    file, out, assign = (settings.pop(name) for name in ("file", "out", "assign"))
    outputs = {Path(out, name).resolve() for name in (*FILES, NEW_UNITS_TABLE)}
    if any(Path(path).resolve() in outputs for path in (file, assign) if path):
        raise InputError(f"The results would overwrite an input file in {out}. Change --out.")
    if Path(out).is_file():
        raise InputError(f"--out must name a folder, but {out} is a file.")

    print(f"Reading {file}", file=sys.stderr)
    results = analyze_file(file, settings, assign)
    report = write_results(results, out)
    findings = results.findings
    for kind, notes in (("Note", findings["notes"]), ("Warning", findings["cautions"])):
        for note in notes:
            print(f"{kind}: {note}", file=sys.stderr)
    paragraphs = ["Synthetic data."] if findings["synthetic"] else []
    paragraphs += [" ".join(statement) for statement in statements(findings)]
    # ASCII minus signs, which every console can print.
    text = "\n\n".join(textwrap.fill(paragraph, 88) for paragraph in paragraphs)
    print(text.replace("\N{MINUS SIGN}", "-"), f"\nReport: {report}", sep="\n")
