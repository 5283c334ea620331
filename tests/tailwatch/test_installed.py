"""The wheel, away from the checkout."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

import requests
from hatchling.build import build_wheel

from tests.command import running, tailwatch
from tests.waiting import wait_for

CHECKOUT = Path(__file__).parents[2]


def test_the_demo_runs_from_the_wheel(tmp_path, monkeypatch):
    monkeypatch.chdir(CHECKOUT)
    zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))).extractall(tmp_path / "site")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    where = subprocess.check_output([sys.executable, "-c", "import state; print(state.__file__)"])
    assert where.decode().startswith(str(tmp_path))
    log = tmp_path / "demo.log"
    with running("demo", "--port=0", log=log) as process:
        wait_for(lambda: "critical SIM-INDEX closed down" in log.read_text(), 240)
        wait_for(lambda: re.search("critical SIM-FIRM.* its limit", log.read_text()))
        address = re.search(r"Dashboard: (\S+)", log.read_text())[1]
        assert "<title>" in requests.get(address, timeout=30).text
    assert process.returncode == 0
    assert re.search(r"AAPL +99% .* 10\.6 ", log.read_text())
    assert re.search(r"fill +SIM-EQUITIES buys 500 SIM-INDEX at \d", log.read_text())
    assert "SIMULATED" in log.read_text()


def test_help_loads_no_heavy_library():
    imported = tailwatch("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert re.search(r"\| +typer$", imported, re.MULTILINE)
    assert not re.search(r"\| +(numba|numpy|polars|river|scipy|redis)$", imported, re.MULTILINE)
