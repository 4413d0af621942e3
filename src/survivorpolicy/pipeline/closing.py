"""The few lines for a person that end a successful run."""

import csv
from pathlib import Path


def closing_lines(mimic: str, synthetic: bool, version: str, datasets: list[str]) -> str:
    """Only what exists is named, since a run may have had a narrower target."""
    results = Path("results")
    places = {"Figures": results / "figures", "Tables": results / "tables"}
    lines = {label: f"{path}/" for label, path in places.items() if any(path.glob("*"))}
    if (comparison := results / "tables/comparison.csv").exists():
        with comparison.open(newline="", encoding="utf-8") as file:
            verdicts = [row["agrees"] for row in csv.DictReader(file)]
        agreeing, compared = verdicts.count("yes"), verdicts.count("yes") + verdicts.count("no")
        lines["Simulation"] = (
            f"{agreeing} of {compared} published numbers agree ({comparison.with_suffix('.md')})"
        )
    if (report := results / mimic / "analysis/report.html").exists():
        data = "SYNTHETIC tables; set mimic.dir for real ones" if synthetic else "your own copy"
        lines[version] = f"{report} ({data})"
    suffix = "_synthetic" * synthetic
    for label, table in {
        "Flaws in the records": results / mimic / "data_quality.md",
        "Hidden confounding": results / f"tables/tipping_points{suffix}.md",
        "Cohort choices": results / f"tables/robustness{suffix}.md",
    }.items():
        if table.exists():
            lines[label] = f"{table}{' (SYNTHETIC tables)' * synthetic}"
    if not synthetic and (choices := results / "tables/robustness.csv").exists():
        with choices.open(newline="", encoding="utf-8") as file:
            best = next((row for row in csv.DictReader(file) if row["nearest"] == "True"), None)
        if best:
            lines["Nearest the paper"] = (
                "{label}: {n} stays and {ventilated} ventilated, against {paper_n} and "
                "{paper_ventilated}".format_map(best)
            )
    for name in datasets:
        if (report := results / "datasets" / name / "report.html").exists():
            lines[f"Data set {name}"] = str(report)
    lines["One captioned page"] = "run again with --report report.html"
    width = max(map(len, lines))
    return "\n".join(["", "Finished.", *(f"  {k:<{width}}  {v}" for k, v in lines.items()), ""])
