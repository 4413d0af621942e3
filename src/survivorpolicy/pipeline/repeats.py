"""Refusing what YAML would silently change: a setting that is given twice, or a code like 010."""

import json
import re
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


def refuse_octal(where: yaml.Node, source: str) -> None:
    """Refuse a condition such as {site: 010}, in which YAML reads the code as 8."""
    if not isinstance(where, yaml.MappingNode):
        return
    for _, levels in where.value:
        listed = levels.value if isinstance(levels, yaml.SequenceNode) else [levels]
        for level in listed:
            if level.tag.endswith(":int") and re.fullmatch("0+[1-7][0-7]+", level.value):
                raise InputError(
                    f"In {source}, YAML reads {level.value} as {int(level.value, 8)}. Write it in "
                    f'quotes: "{level.value}".'
                )


def _check(text: str, path: list[str], source: str) -> None:
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.YAMLError:
        return  # Snakemake has taken it for plain text, which has no keys.
    _check_section(root, path, source, visited=set())


def _check_section(
    node: yaml.Node | None, path: list[str], source: str, visited: set[yaml.Node]
) -> None:
    """Refuse a repeated key here or further in. Through an alias a section can hold itself."""
    if not isinstance(node, yaml.MappingNode) or node in visited:
        return
    visited.add(node)
    first_lines: dict[str, int] = {}
    for key, _ in node.value:
        name = str(key.value)
        line = key.start_mark.line + 1
        if name in first_lines:
            where = (
                "" if first_lines[name] == line else f", on lines {first_lines[name]} and {line}"
            )
            raise InputError(
                f"{source} has the key {'.'.join([*path, name])} twice{where}, and only the "
                "last would count. Merge the two into one."
            )
        first_lines[name] = line
    for key, value in node.value:
        if key.value == "where":
            refuse_octal(value, source)
        _check_section(value, [*path, str(key.value)], source, visited)
