"""The files that a browser may ask for."""

import functools
import hashlib
import importlib.util
from pathlib import Path
from typing import NamedTuple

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
    path = plotly_script() if name == "plotly.min.js" else _own_files().get(name)
    return None if path is None else _loaded(path)


@functools.cache
def _own_files() -> dict[str, Path]:
    """A name is only ever looked up here, so it cannot lead out of the folder."""
    files = (path for path in STATIC.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(STATIC).as_posix(): path for path in files}


@functools.cache
def _loaded(path: Path) -> Asset:
    content = path.read_bytes()
    digest = hashlib.blake2b(content, digest_size=12).hexdigest()
    return Asset(content, _MEDIA_TYPES[path.suffix], f'W/"{digest}"')
