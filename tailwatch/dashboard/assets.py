"""The files that a browser may ask for."""

import functools
import hashlib
import importlib.util
import json
from pathlib import Path
from typing import NamedTuple

from monitor.alerts import kinds
from monitor.errors import TailwatchError

STATIC = Path(__file__).parent / "static"

# Not from `mimetypes`, which on Windows may call a script plain text.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class Asset(NamedTuple):
    content: bytes
    media_type: str
    tag: str
    """From the content, since an installer may give every release's files the same date."""


def plotly_script() -> Path:
    """Found without importing plotly, which is slow."""
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise TailwatchError("charts need the plotly package; run `pip install plotly`")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def asset_named(name: str) -> Asset | None:
    if name == "kinds.js":
        return _kinds_module()
    path = plotly_script() if name == "plotly.min.js" else _own_files().get(name)
    return None if path is None else _loaded(path)


@functools.cache
def _own_files() -> dict[str, Path]:
    """A name is only ever looked up here, so it cannot lead out of the folder."""
    files = (path for path in STATIC.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(STATIC).as_posix(): path for path in files}


@functools.cache
def _loaded(path: Path) -> Asset:
    return _asset_of(path.read_bytes(), path.suffix)


@functools.cache
def _kinds_module() -> Asset:
    """Made here, so that the page keeps no copy of the kinds of alert."""
    constants = {"KINDS": kinds.KINDS, "MANY_SYMBOLS": kinds.MANY_SYMBOLS}
    lines = (f"export const {name} = {json.dumps(value)};\n" for name, value in constants.items())
    return _asset_of("".join(lines).encode(), ".js")


def _asset_of(content: bytes, suffix: str) -> Asset:
    digest = hashlib.blake2b(content, digest_size=12).hexdigest()
    return Asset(content, _MEDIA_TYPES[suffix], f'W/"{digest}"')
