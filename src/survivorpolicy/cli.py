"""The `survivorpolicy` command."""

import argparse
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from survivorpolicy.core.errors import InputError
from survivorpolicy.notes import Caution, comma_list
from survivorpolicy.pipeline.launch import run_workflow
from survivorpolicy.pipeline.memory import reuse_freed_memory
from survivorpolicy.report.outputs import FILES, OPTIONAL_FILES
from survivorpolicy.settings import GROUPS, SETTINGS, Setting


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        # Everything after `workflow` is Snakemake's, including --help.
        if arguments[:1] == ["workflow"]:
            run_workflow(arguments[1:])
        reuse_freed_memory()
        settings = vars(parser().parse_args(arguments))
        settings.pop("command")(settings)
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
        help="the effect, a recommended rule and a report for one table",
        description="Write the effect, a recommended rule and an HTML report for one table. "
        "LIST is "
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
    analyze.set_defaults(command=_analyze)

    assign = commands.add_parser(
        "assign",
        help="apply a saved policy to a table of new units",
        description="Write each unit's probability of treatment under a saved policy.",
        allow_abbrev=False,
    )
    assign.add_argument("policy", help="a policy.json")
    assign.add_argument("file", help="the new units, in any format that analyze reads")
    assign.add_argument("--out", required=True, metavar="FILE", help="the CSV file to write")
    assign.add_argument("--benchmark", metavar="POLICY", help="if the policy does not hold its own")
    for setting in SETTINGS.values():
        if setting.stage == "read" or setting.name in ("id", "visit"):
            assign.add_argument(f"--{setting.name}", **_flag(setting))
    assign.set_defaults(command=_assign)

    example = commands.add_parser(
        "example",
        help="write a synthetic trial to try the other commands on",
        description="Write a synthetic trial of 2,000 patients, with a row for each visit.",
    )
    example.add_argument("file", help="the CSV file to write, which must not exist")
    example.set_defaults(command=_example)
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


def _analyze(settings: dict[str, Any]) -> None:
    from survivorpolicy.report import terminal
    from survivorpolicy.report.from_file import analyze_file
    from survivorpolicy.report.writing import write_results

    file, out, assign = (settings.pop(name) for name in ("file", "out", "assign"))
    _check_not_overwritten([file, assign], [Path(out, name) for name in (*FILES, *OPTIONAL_FILES)])
    if Path(out).is_file():
        raise InputError(f"--out must name a folder, but {out} is a file.")

    print(f"Reading {file}", file=sys.stderr)
    results = analyze_file(file, settings, assign)
    report = write_results(results, out)
    _say(terminal.how_it_was_read(results.findings))
    _print_notes(results.notes)
    _say(f"{terminal.conclusions(results.findings)}\nReport: {report}")


def _assign(settings: dict[str, Any]) -> None:
    from survivorpolicy.report.assigning import assign_file

    policy, file, out = (settings.pop(name) for name in ("policy", "file", "out"))
    _check_not_overwritten([policy, file], [Path(out)])
    if settings["visit"] and not settings["id"]:
        raise InputError("--visit needs --id, the column of patients.")
    notes: list[str] = []
    summary = assign_file(policy, file, out, settings, notes)
    _print_notes(notes)
    _say(summary)


def _example(settings: dict[str, Any]) -> None:
    from survivorpolicy.csv_writer import write_csv
    from survivorpolicy.simulation.example import example_trial

    file = Path(settings["file"]).expanduser()
    try:
        # The name may well be that of a real trial's only copy.
        if file.exists():
            raise InputError(f"{file} already exists. Choose another name.")
        if file.suffix.lower() != ".csv":
            raise InputError(f"The example is a CSV file, but {file} does not end in .csv.")
        write_csv(example_trial().assign(data="synthetic"), file)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another path.") from None
    _say(f"Wrote a synthetic trial to {file}")


def _check_not_overwritten(inputs: Sequence[str | None], outputs: Sequence[Path]) -> None:
    written = {path.resolve() for path in outputs}
    for path in filter(None, inputs):
        if Path(path).expanduser().resolve() in written:
            raise InputError(f"The results would overwrite the input file {path}. Change --out.")


def _print_notes(notes: Sequence[str]) -> None:
    """Warnings last, nearest to the results that they bear on."""
    for note in sorted(notes, key=lambda note: isinstance(note, Caution)):
        print(f"{'Warning' if isinstance(note, Caution) else 'Note'}: {note}", file=sys.stderr)
    if notes:
        print(file=sys.stderr)


def _say(text: str) -> None:
    """A console that lacks the letters of a level's name shows escapes for them."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
