"""CI counts on the switch that makes a skipped test fail."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "source",
    ["def test_it(): pytest.skip('no such thing')", "pytest.importorskip('no_such_thing')"],
    ids=["one test", "whole module"],
)
def test_skip_cannot_pass_unnoticed(tmp_path, source):
    (tmp_path / "test_skipping.py").write_text(f"import pytest\n{source}\n")
    (tmp_path / "test_passing.py").write_text("def test_it(): pass\n")

    def exit_code(switch):
        command = [sys.executable, "-m", "pytest", "-p", "tests.conftest"]
        added = {"NO_SKIPPED_TESTS": switch, "PYTHONPATH": str(Path(__file__).parents[1])}
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | added, capture_output=True)
        return done.returncode

    assert exit_code("") == 0
    assert exit_code("1") != 0
