"""The file that `tailwatch fit` writes and `--weights` reads: plain JSON."""

from pathlib import Path
from typing import Annotated, Any

import msgspec

from consumers.wire.times import time_of
from monitor.errors import InputError
from monitor.models.registry import require_model
from monitor.models.warm_start import WarmStart
from monitor.times import format_time
from tailwatch.settings import parsers

FORMAT = 1
_LARGEST_FILE = 1 << 20

Weight = Annotated[float, msgspec.Meta(ge=-1000, le=1000)]


class _Version(msgspec.Struct):
    tailwatch_weights: int


class _Contents(_Version):
    model: str
    trained_to: str
    weights: dict[str, tuple[Weight, ...]]
    training: dict[str, Any] = {}
    """For people to read."""


def encoded(start: WarmStart, training: dict[str, Any]) -> bytes:
    trained_to = format_time(start.trained_to)
    contents = _Contents(FORMAT, start.model, trained_to, dict(start.weights), training)
    return msgspec.json.encode(contents) + b"\n"


def read(path: Path) -> WarmStart:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise ValueError("it is over 1 MB")
        text = parsers.decoded(data)
        version = msgspec.json.decode(text, type=_Version).tailwatch_weights
        if version <= FORMAT:
            return _warm_start_of(msgspec.json.decode(text, type=_Contents))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError, msgspec.MsgspecError) as error:
        raise InputError(f"{path} is not a file from `tailwatch fit`: {error}") from None
    raise InputError(f"{path} has format {version}, and this release {FORMAT}; upgrade Tailwatch")


def _warm_start_of(contents: _Contents) -> WarmStart:
    require_model(contents.model)
    return WarmStart(contents.model, tuple(contents.weights.items()), time_of(contents.trained_to))
