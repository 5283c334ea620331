import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import monitor

SCRIPT = """
from monitor.compiling import cached, kernel_for, on_compiling
from monitor.called import called

def entry_for(name, factor):
    @cached
    @kernel_for(name)
    def entry():
        return factor * called()
    return entry

with on_compiling(lambda: print("compiled")):
    print(entry_for("one", 1)(), entry_for("ten", 10)())
"""

CALLED = "from monitor.compiling import kernel\n@kernel\ndef called():\n    return {}\n"

# Numba learns of the CPU from these two functions alone.
ON_ANOTHER_CPU = """
import llvmlite.binding as llvm

llvm.get_host_cpu_name = lambda: ""
llvm.get_host_cpu_features = llvm.FeatureMap
"""

# In place of chmod, which does not bind root.
READ_ONLY = """
import errno, os, sys

def refuse_writes(event, arguments):
    if event == "open" and str(arguments[0]).startswith(os.environ["TAILWATCH_CACHE"]):
        if arguments[2] & (os.O_WRONLY | os.O_RDWR):
            raise OSError(errno.EROFS, "Read-only file system")

sys.addaudithook(refuse_writes)
"""


@pytest.fixture
def run_with(tmp_path, monkeypatch):
    monkeypatch.setenv("TAILWATCH_CACHE", str(tmp_path / "cache"))
    for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"):
        monkeypatch.delenv(name, raising=False)
    package = shutil.copytree(Path(monitor.__file__).parent, tmp_path / "monitor")
    (tmp_path / "script.py").write_text(SCRIPT)

    def run(value, where="", **variables):
        (package / "called.py").write_text(CALLED.format(value))
        command = [sys.executable, "-B", "-c", f"{where}\nimport script"]
        environment = os.environ | variables
        return subprocess.check_output(command, text=True, cwd=tmp_path, env=environment).split()

    return run


def test_the_cache_serves_later_processes_until_a_called_file_is_edited(run_with):
    assert run_with(2) == ["compiled", "2", "20"]
    assert run_with(2) == ["2", "20"]
    assert run_with(3) == ["compiled", "3", "30"]


def test_a_kernel_outside_the_package_goes_by_its_text_and_not_by_its_time(run_with, tmp_path):
    run_with(2)
    (tmp_path / "script.py").write_text(SCRIPT)
    assert run_with(2) == ["2", "20"]
    (tmp_path / "script.py").write_text(SCRIPT.replace("factor * called()", "factor + called()"))
    assert run_with(2) == ["compiled", "3", "12"]


def test_what_the_image_compiles_serves_another_cpu(run_with):
    dockerfile = (Path(__file__).parents[2] / "Dockerfile").read_text()
    before_compiling, _ = dockerfile.split("RUN tailwatch compile")
    image = dict(re.findall(r"^ENV (NUMBA_\w+)=(\S+)", before_compiling, re.MULTILINE))
    assert run_with(2, **image) == ["compiled", "2", "20"]
    assert run_with(2, ON_ANOTHER_CPU, **image) == ["2", "20"]


def test_machine_code_for_one_cpu_is_never_run_on_another(run_with):
    assert run_with(2) == ["compiled", "2", "20"]
    assert run_with(2, ON_ANOTHER_CPU) == ["compiled", "2", "20"]


def test_a_read_only_cache_serves_too_and_leaves_nothing_behind(run_with, tmp_path):
    (temporary := tmp_path / "temporary").mkdir()
    assert run_with(2) == ["compiled", "2", "20"]
    assert run_with(2, READ_ONLY, TMPDIR=str(temporary)) == ["2", "20"]
    assert run_with(3, READ_ONLY, TMPDIR=str(temporary)) == ["compiled", "3", "30"]
    assert not list(temporary.iterdir())
