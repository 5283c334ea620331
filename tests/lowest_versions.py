"""Prints pip constraints that hold each dependency at the lowest version that it may have.

`make test-lowest` runs this before anything is installed, so it uses the standard library alone.
"""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def lowest(requirement):
    found = re.match(r"([\w.-]+)(?:\[.*?\])?>=([\w.]+)", requirement)
    if not found:
        raise SystemExit(f"pyproject.toml: give {requirement!r} a lowest version, as in name>=1.2")
    return f"{found[1]}=={found[2]}"


if __name__ == "__main__":
    project = tomllib.loads(PYPROJECT.read_text("utf-8"))
    requirements = project["build-system"]["requires"] + project["project"]["dependencies"]
    requirements += project["project"]["optional-dependencies"]["exchanges"]
    print("\n".join([lowest(requirement) for requirement in requirements]))
