"""The styles and scripts that the page carries with it. Most are the dashboard's."""

import base64
import functools
import gzip
import hashlib
import re
from pathlib import Path
from typing import NamedTuple

from tailwatch.dashboard.assets import STATIC as DASHBOARD
from tailwatch.dashboard.assets import plotly_script

_STATIC = Path(__file__).parent / "static"
_IMPORT = re.compile(r'^import \{[^}]*\} from "([^"]+)";\n', re.MULTILINE)


class Scripts(NamedTuple):
    own: str
    packed_plotly: str
    """Gzip, in base 64."""
    digests: str
    """For the content security policy, which lets no other script run."""


def styles() -> str:
    return _text(DASHBOARD / "styles" / "base.css") + _text(_STATIC / "report.css")


def icon() -> str:
    return f"data:image/svg+xml;base64,{_base64((DASHBOARD / 'icon.svg').read_bytes())}"


@functools.cache
def scripts() -> Scripts:
    own = _joined(_STATIC / "main.js", set())
    plotly = _text(plotly_script())
    digests = (f"'sha256-{_base64(hashlib.sha256(s.encode()).digest())}'" for s in (own, plotly))
    return Scripts(own, _base64(gzip.compress(plotly.encode(), 4, mtime=0)), " ".join(digests))


def _joined(module: Path, seen: set[Path]) -> str:
    """A module with all that it imports, in one scope: a page on disk cannot load modules."""
    if module in seen:
        return ""
    seen.add(module)
    return _IMPORT.sub(
        lambda line: _joined((module.parent / line[1]).resolve(), seen), _text(module)
    )


def _text(path: Path) -> str:
    return path.read_text("utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
