import shutil
import subprocess
import sys
from pathlib import Path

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


def test_the_cache_serves_later_processes_until_a_called_file_is_edited(tmp_path, monkeypatch):
    monkeypatch.setenv("TAILWATCH_CACHE", str(tmp_path / "cache"))
    package = shutil.copytree(Path(monitor.__file__).parent, tmp_path / "monitor")
    (tmp_path / "script.py").write_text(SCRIPT)

    def run_with(value):
        (package / "called.py").write_text(CALLED.format(value))
        return subprocess.check_output(
            [sys.executable, "-B", tmp_path / "script.py"], text=True
        ).split()

    assert run_with(2) == ["compiled", "2", "20"]
    assert run_with(2) == ["2", "20"]
    assert run_with(3) == ["compiled", "3", "30"]
