"""Bringing the jobs' own messages to the terminal, which a cluster's jobs cannot reach."""

import logging
import re
from pathlib import Path

_LOGS = Path("results/logs")
_MOST_MESSAGES = 10


def failure_lines(with_warnings: bool = False) -> str:
    """What the jobs of this run gave as the cause of their failure."""
    causes = _messages("ERROR") or [
        "No job logged a cause. On a cluster, one may have been killed for its memory or time; "
        "see .snakemake/slurm_logs/."
    ]
    return (warning_lines() if with_warnings else "") + _listed("Failed.", causes)


def warning_lines() -> str:
    warnings = _messages("WARNING")
    return _listed("Warnings.", warnings) if warnings else ""


def report_groups_once() -> None:
    """Snakemake follows a failed group's error with an indented one for each of its members."""

    def is_news(record: logging.LogRecord) -> bool:
        return record.levelno < logging.ERROR or not getattr(record, "indent", False)

    logging.getLogger("snakemake.logging").addFilter(is_news)


def _messages(level: str) -> list[str]:
    """Each distinct message of this run, with the first log that has it."""
    # The record of the run is on the logs' file system, so the two share a clock.
    started = Path("results/provenance.yaml").stat().st_mtime_ns
    found: dict[str, Path] = {}
    for log in sorted(_LOGS.rglob("*.log")):
        if log.stat().st_mtime_ns >= started:
            text = log.read_text(encoding="utf-8", errors="replace")
            for entry in re.split(r"(?m)^(?=(?:INFO|WARNING|ERROR): )", text):
                if entry.startswith(f"{level}: "):
                    lines = entry.removeprefix(f"{level}: ").strip().splitlines()
                    # Of a traceback, only the last line says what happened.
                    kept = lines[:1] + lines[-1:] if "\nTraceback" in entry else lines
                    found.setdefault(" ".join(kept), log)
    return [f"{message} ({log})" for message, log in found.items()]


def _listed(heading: str, messages: list[str]) -> str:
    shown = messages[:_MOST_MESSAGES]
    if more := len(messages) - len(shown):
        shown.append(f"And {more} more in {_LOGS}/.")
    return "\n".join(["", heading, *(f"  {message}" for message in shown), ""])
