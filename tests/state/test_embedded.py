"""The embedded store's folder: who may read it, and that it has one server at most."""

import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from monitor.errors import TailwatchError
from state.embedded import embedded_store


@pytest.fixture(autouse=True)
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def open_to_others(folder):
    paths = folder, folder / "appendonlydir", *(folder / "appendonlydir").iterdir()
    return [path for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077]


def delete_socket(folder):
    Path((folder / "socket").read_text()).unlink()


def test_secrets_on_disk_are_for_the_owner_only(tmp_path):
    with embedded_store(tmp_path / "data") as client:
        client.set("secret", "whsec_")
        assert open_to_others(tmp_path / "data") == []


@pytest.mark.parametrize("has_other_uses", [False, True])
def test_a_folder_that_others_could_read_is_tightened(tmp_path, has_other_uses):
    with embedded_store(tmp_path) as client:
        client.set("secret", "whsec_")
    if has_other_uses:
        (tmp_path / "prices.csv").touch()
    for path in (tmp_path, *tmp_path.rglob("*")):
        path.chmod(0o755 if path.is_dir() else 0o644)
    with embedded_store(tmp_path):
        assert open_to_others(tmp_path) == [tmp_path] * has_other_uses


def test_a_lost_socket_starts_no_second_server(tmp_path):
    with embedded_store(tmp_path) as client:
        client.set("key", "value")
        delete_socket(tmp_path)
        with pytest.raises(TailwatchError, match="restart that one"), embedded_store(tmp_path):
            pass
        client.connection_pool.disconnect()  # Now not even its own process can reach it.
    with embedded_store(tmp_path) as client:
        assert client.get("key") == b"value"


def test_nor_does_it_beside_the_server_of_a_killed_process(tmp_path):
    program = """
import os, pathlib, sys
from state.embedded import embedded_store
with embedded_store(pathlib.Path(sys.argv[1])) as client:
    print(client.info()["process_id"], flush=True)
    os._exit(0)
"""
    pid = int(subprocess.check_output([sys.executable, "-c", program, tmp_path]))
    try:
        delete_socket(tmp_path)
        with pytest.raises(TailwatchError, match=f"end process {pid} "), embedded_store(tmp_path):
            pass
    finally:
        os.kill(pid, signal.SIGTERM)
    with embedded_store(tmp_path) as client:
        assert client.info()["process_id"] != pid
