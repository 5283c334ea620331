"""A flag beats `TAILWATCH_<NAME>`, which beats the settings file."""

import dataclasses
import difflib
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from monitor.errors import InputError
from tailwatch.settings import parsers
from tailwatch.settings.fields import SECRETS, Settings

_PARSERS = {field.name: field.metadata["parse"] for field in dataclasses.fields(Settings)}
_PARSERS |= {f"{name}_file": parsers.secret_in_file for name in SECRETS}
_ALTERNATIVES = [{"redis", "data"}, *({name, f"{name}_file"} for name in SECRETS)]
"""Ways to name one thing: either of a pair beats both from a lower source."""
_NEEDS = {"portfolios": ("instruments", "currencies")}
"""The settings whose values a parser takes too."""

Layer = dict[str, tuple[str, object]]
"""For each setting that one source gives: how a user would name it, and its value."""


def load_settings(
    flags: Mapping[str, Any], environment: Mapping[str, str] = os.environ
) -> Settings:
    """`flags` may hold `config`, the file's path, and things that are no settings."""
    file = flags.get("config") or environment.get("TAILWATCH_CONFIG")
    variables = {name: f"TAILWATCH_{name.upper()}" for name in _PARSERS}
    layers: list[Layer] = [
        {name: (f"{file}: {name}", given) for name, given in _read_file(file).items()},
        {name: (key, environment[key]) for name, key in variables.items() if environment.get(key)},
        {n: (f"--{n.replace('_', '-')}", flags[n]) for n in _PARSERS if flags.get(n) is not None},
    ]
    merged: Layer = {}
    for layer in layers:
        beaten = set().union(*(pair for pair in _ALTERNATIVES if layer.keys() & pair))
        merged = {name: entry for name, entry in merged.items() if name not in beaten}
        merged |= layer
    return _parsed(merged)


def settings_from_arguments(**arguments: object) -> Settings:
    """For the Python API, which reads neither the environment nor a file."""
    return _parsed({name: (name, given) for name, given in arguments.items() if given is not None})


def _parsed(layer: Layer) -> Settings:
    values: dict[str, Any] = {}
    for name in sorted(layer, key=_NEEDS.__contains__):
        source, given = layer[name]
        try:
            setting = name.removesuffix("_file")
            content = given if setting == name else parsers.secret_in_file(given)
            others = [values.get(other, ()) for other in _NEEDS.get(setting, ())]
            values[setting] = _PARSERS[setting](content, *others)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    return Settings(**values)


def _read_file(path: str | None) -> dict[str, Any]:
    try:
        text = parsers.decoded(Path(path).read_bytes() if path else b"")
        table = {key.replace("-", "_"): value for key, value in tomllib.loads(text).items()}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    for key in sorted(table.keys() - _PARSERS.keys()):
        similar = difflib.get_close_matches(key.lower(), _PARSERS, 1)
        hint = f"; did you mean {similar[0]!r}?" if similar else ""
        raise InputError(f"{path}: there is no setting {key!r}{hint}")
    return table
