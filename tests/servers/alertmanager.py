"""Prometheus Alertmanager, alone on loopback, with a receiver that does nothing."""

import shutil

from tests.servers.ports import HOST, free_port
from tests.servers.process import Server

PROGRAM = shutil.which("prometheus-alertmanager") or shutil.which("alertmanager")


class Alertmanager(Server):
    ready_line = "Listening on"

    def __init__(self, folder):
        super().__init__(folder)
        self.address = f"{HOST}:{free_port()}"
        (self.folder / "config.yml").write_text("{route: {receiver: a}, receivers: [{name: a}]}")

    def command(self):
        flags = "--config.file=config.yml", "--storage.path=.", "--cluster.listen-address="
        return [PROGRAM, *flags, f"--web.listen-address={self.address}"]
