"""The `survivorpolicy` command."""

import argparse
import csv
import sys
import textwrap
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from survivorpolicy.core.errors import InputError
from survivorpolicy.pipeline.analyses import NEW_UNITS_TABLE, TABLES
from survivorpolicy.pipeline.launch import run_workflow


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
        "comma-separated. LEVEL is a value, or a quoted cut-off such as '>5000'. POLICY is a "
        "probability, a column of probabilities, or 'observed'.",
        allow_abbrev=False,
    )
    commands.add_parser("workflow", help="run the Snakemake workflow in the current folder")
    analyze.add_argument("file", help="a CSV, TSV, xlsx, Parquet or Stata file")
    analyze.add_argument("--out", required=True, metavar="DIR", help="folder for the results")

    add = analyze.add_argument_group("columns").add_argument
    add("--treatment", required=True, metavar="COLUMN")
    add("--survival", required=True, metavar="COLUMN")
    add("--outcome", required=True, metavar="COLUMN", help="ignored for those who died")
    add("--covariates", type=_list, metavar="LIST", help="measured before treatment")
    add("--categorical", type=_list, metavar="LIST", help="covariates whose numbers are codes")
    add("--treated", metavar="LEVEL", help="what marks treatment, unless 1, true or yes")
    add("--survived", metavar="LEVEL", help="what marks survival; 0 for a column of deaths")
    add("--success", metavar="LEVEL", help="what marks a good outcome")
    add(
        "--missing-outcome",
        choices=["error", "failure", "success", "died"],
        help="how a survivor without an outcome counts (default: error)",
    )
    add("--id", metavar="COLUMN", help="copied into the assignments")

    add = analyze.add_argument_group("questions").add_argument
    add("--benchmark", metavar="POLICY", help="the policy to beat (default: observed)")
    add("--policies", type=_list, metavar="LIST", help="to compare (default: 0,0.1,...,1,observed)")
    add("--confidence", type=float, help="guarantee the survival constraint, for example 0.95")
    add("--cost", type=float, help="cost of treatment in units of the outcome (default: 0)")
    add("--harmed", type=float, help="share of control survivors killed by treatment (default: 0)")
    add("--assign", metavar="FILE", help="a second table, of new units to assign")
    add("--synthetic", action="store_true", help="label the results as from generated data")

    add = analyze.add_argument_group("fitting").add_argument
    add("--learner", help="logistic, gam, pygam or boosting (default: gam)")
    add("--propensity", help="a known probability of treatment, or its column")
    add("--clip", type=float, help="keep propensities in [CLIP, 1 - CLIP] (default: 0.01)")
    add("--folds", type=int, help="folds for cross-fitting (default: 5)")
    add("--repeats", type=int, help="how often cross-fitting is repeated (default: 1)")
    add("--seed", type=int, help="seeds the folds (default: 0)")

    add = analyze.add_argument_group("reading, needed only where a file is ambiguous").add_argument
    add("--sheet", help="the workbook's sheet")
    add("--encoding", help="the code page, such as cp1250")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--missing", type=_list, metavar="LIST", help="more codes for missing: --missing=-999")
    return top


def _list(text: str) -> list[str]:
    """Read as a line of CSV, so that a name with a comma can be quoted."""
    items = next(csv.reader([text], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def _analyze(arguments: argparse.Namespace) -> None:
    from survivorpolicy.report.from_file import analyze_file
    from survivorpolicy.report.wording import statements
    from survivorpolicy.report.writing import write_results

    settings = vars(arguments)
    file, out, assign = (settings.pop(name) for name in ("file", "out", "assign"))
    outputs = {Path(out, name).resolve() for name in (*TABLES, NEW_UNITS_TABLE)}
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
