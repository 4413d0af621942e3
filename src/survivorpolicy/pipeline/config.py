"""Checking the workflow's config against its schema, with messages that name the key."""

import difflib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from survivorpolicy.core.errors import InputError
from survivorpolicy.settings import schemas


def load_schema(folder: Path) -> dict[str, Any]:
    """The config schema, with each `$ref` replaced by the file or the settings that it names."""

    @cache
    def read(name: str) -> Any:
        if name == "survivorpolicy.settings":
            return schemas()
        return yaml.safe_load((folder / name).read_text(encoding="utf-8"))

    def inline(node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        if "$ref" in node:
            name, _, pointer = node["$ref"].partition("#")
            node = read(name)
            for key in filter(None, pointer.split("/")):
                node = node[key]
            return inline(node)
        return {key: inline(value) for key, value in node.items()}

    return inline({"$ref": "config.schema.yaml"})


def checked_config(config: Mapping[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    typed = _typed(config, schema)
    problems = [
        problem
        for error in Draft202012Validator(schema).iter_errors(typed)
        for problem in _describe(error)
    ]
    if not problems:
        simulation = typed["simulation"]
        if simulation["sweep"]["n"] not in simulation["sample_sizes"]:
            problems.append("simulation.sweep.n must be one of simulation.sample_sizes")
    if problems:
        listed = "".join(f"\n  {problem}" for problem in sorted(problems))
        raise InputError(f"The config is not valid (config/README.md lists its keys):{listed}")
    return typed


def _typed(value: Any, schema: dict[str, Any]) -> Any:
    """Give values their types, since nested `--config` values all arrive as text."""
    if isinstance(value, Mapping):
        others = schema.get("additionalProperties")
        known, fallback = schema.get("properties", {}), others if isinstance(others, dict) else {}
        return {key: _typed(item, known.get(key, fallback)) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {})) for item in value]
    if isinstance(value, str):
        if value in ("null", "~") and Draft202012Validator(schema).is_valid(None):
            return None
        for parse in (str, int, float, {"true": True, "false": False}.__getitem__):
            try:
                if Draft202012Validator(schema).is_valid(parsed := parse(value)):
                    return parsed
            except (ValueError, KeyError):
                continue
    if isinstance(value, float) and value.is_integer() and schema.get("type") == "integer":
        return int(value)
    return value


def _describe(error: ValidationError) -> Iterator[str]:
    path = [str(key) for key in error.absolute_path]
    if error.validator != "additionalProperties":
        yield f"{'.'.join(path) or 'config'}: {error.message}"
        return
    known = list(error.schema["properties"])
    for key in map(str, error.instance.keys() - known):
        close = difflib.get_close_matches(key, known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"
        yield f"unknown key {'.'.join([*path, key])}; {hint}"
