"""Tailwatch's inner packages have common names, which a user's own `monitor.py` would hide."""

from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_packages() -> None:
    home = Path(__file__).resolve().parent.parent
    for name in ("consumers", "state", "monitor"):
        spec = find_spec(name)
        if spec and spec.origin and Path(spec.origin).resolve().parent.parent != home:
            raise ImportError(f"{spec.origin} hides Tailwatch's own `{name}` package; rename it")
