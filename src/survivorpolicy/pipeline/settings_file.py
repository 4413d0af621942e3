"""The settings of one analysis as a YAML file, with the keys of an entry under `datasets`."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from survivorpolicy.core.errors import InputError
from survivorpolicy.files import StrPath, system_path, write_text
from survivorpolicy.notes import Caution
from survivorpolicy.pipeline.repeats import refuse_octal
from survivorpolicy.settings import SETTINGS, schemas

SETTINGS_FILE = "settings.yaml"
_HEADING = "# Written by survivorpolicy."
# A flag also overrides the other setting of its pair, as only one of the two may be given.
_ALTERNATIVES = (("survival", "died"), ("success", "better"))


def read_settings(path: StrPath) -> dict[str, object]:
    """Return the settings in a file, each checked against its declaration."""
    # jsonschema is slow to import, and most runs have no such file.
    from survivorpolicy.pipeline.config import typed_and_faults

    entry = _load(path)
    if not isinstance(entry, dict):
        raise InputError(f"{path} must have a line for each setting, such as `treatment: arm`.")
    given = {key: value for key, value in entry.items() if value is not None}
    # What is required may still come from a flag.
    declared = schemas()["dataset"]["properties"]
    schema = {"type": "object", "properties": declared, "additionalProperties": False}
    settings, faults = typed_and_faults(given, schema)
    if faults:
        listed = "".join(f"\n  {fault}" for fault in sorted(faults))
        raise InputError(f"{path} is not valid. Its keys are the flags of `analyze`:{listed}")
    return settings


def overridden(settings: Mapping[str, object], flags: Mapping[str, object]) -> dict[str, object]:
    """Return the settings, with each flag that was given in the place of its key."""
    given = {name: value for name, value in flags.items() if value is not None}
    replaced = [name for pair in _ALTERNATIVES if given.keys() & pair for name in pair]
    return {name: value for name, value in settings.items() if name not in replaced} | given


def settings_text(settings: Mapping[str, object], preset: str | None = None) -> str:
    """Return the text of a file that repeats an analysis.

    What the `preset` chose is only a comment, so that another table gets choices of its own.
    """
    chosen = f"# Preset {preset}\n" if preset else ""
    in_order = {name: settings[name] for name in ("file", *SETTINGS) if name in settings}
    return (
        f"{_HEADING} To repeat the analysis, from the folder in which it was run:\n"
        "#   survivorpolicy analyze --settings THIS_FILE --out FOLDER\n"
        + yaml.safe_dump(in_order, allow_unicode=True, sort_keys=False, width=1000)
        + chosen
    )


def write_settings(
    settings: Mapping[str, object], path: Path, notes: list[str], preset: str | None = None
) -> None:
    """Write the file that repeats an analysis, unless one of the user's own stands there."""
    try:
        if path.exists() and not path.read_bytes().startswith(_HEADING.encode()):
            if not _says_the_same(path, settings):
                notes.append(
                    Caution(f"{path} is your own and was kept. It does not repeat this analysis.")
                )
            return
        write_text(settings_text(settings, preset), path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Move it away.") from None


def _says_the_same(path: Path, settings: Mapping[str, object]) -> bool:
    try:
        return read_settings(path) == settings
    except InputError:
        return False


def _load(path: StrPath) -> object:
    try:
        content = system_path(path).expanduser().read_bytes()
        _check_nothing_is_lost(yaml.compose(content, yaml.SafeLoader), path)
        return yaml.safe_load(content)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        problem = " ".join(str(error).replace('in "<byte string>", ', "in ").split())
        raise InputError(
            f"{path} is not valid YAML ({problem}). Save it as UTF-8, and put quotation marks "
            "around a value such as '>5'."
        ) from None


def _check_nothing_is_lost(node: yaml.Node | None, path: StrPath) -> None:
    """YAML keeps only the last of two equal keys, and reads a bare >5 as empty text."""
    if isinstance(node, yaml.ScalarNode) and node.style == ">" and not node.value:
        raise ValueError(f"the value in line {node.start_mark.line + 1} begins with >")
    if not isinstance(node, yaml.MappingNode):
        return
    seen = []
    for key, value in node.value:
        if key.value in seen:
            raise InputError(
                f"{path} has the key {key.value} twice, the second time in line "
                f"{key.start_mark.line + 1}. Keep one, with a list if it has several values."
            )
        seen.append(key.value)
        if key.value == "where":
            refuse_octal(value, str(path))
        _check_nothing_is_lost(value, path)
