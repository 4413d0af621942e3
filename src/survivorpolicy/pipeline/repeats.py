"""Refusing a setting that is given twice, of which Snakemake would silently keep the last."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import yaml

from survivorpolicy.core.errors import InputError

_FLAGS = {
    "--config": "--config",
    "-C": "--config",
    "--configfile": "--configfile",
    "--configfiles": "--configfile",
}


def refuse_repeats(files: Iterable[str | Path], values: Iterable[str], argv: Sequence[str]) -> None:
    """Check the config files, the KEY=VALUE words of `--config`, and the command line."""
    flags = [_FLAGS.get(word.partition("=")[0]) for word in argv]
    for flag in ("--config", "--configfile"):
        if flags.count(flag) > 1:
            raise InputError(
                f"{flag} is given more than once, and only the last would count. "
                f"List everything after a single {flag}."
            )
    for file in files:
        text = Path(file).read_text(encoding="utf-8")
        # JSON may be indented with tabs, which YAML forbids.
        with suppress(ValueError):
            json.loads(text)
            text = text.replace("\t", " ")
        _check(text, [], str(file))
    for word in values:
        key, _, text = word.partition("=")
        _check(text, [key], "--config")


def _check(text: str, path: list[str], source: str) -> None:
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.YAMLError:
        return  # Snakemake has taken it for plain text, which has no keys.
    pending, visited = [(root, path)], set()
    while pending:
        node, path = pending.pop()
        if not isinstance(node, yaml.MappingNode) or node in visited:
            continue
        visited.add(node)
        lines: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                where = f", on lines {lines[name]} and {line}" * (lines[name] != line)
                raise InputError(
                    f"{source} has the key {'.'.join([*path, name])} twice{where}, and only the "
                    "last would count. Merge the two into one."
                )
            lines[name] = line
            pending.append((value, [*path, name]))
