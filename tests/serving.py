"""`tailwatch serve` on a test's store, and a client for it."""

import contextlib
import re

import requests

from tests.command import running
from tests.servers.ports import HOST
from tests.waiting import wait_for


class Api(requests.Session):
    def __init__(self, address, process):
        super().__init__()
        self.address, self.process, self.trust_env = address, process, False

    def request(self, method, url, **options):
        return super().request(method, self.address + url, **{"timeout": 60} | options)

    def subscribe(self, url, **terms):
        answer = self.post("/v1/subscriptions", json={"url": url, **terms})
        assert answer.status_code == 201, answer.text
        return answer.json()


@contextlib.contextmanager
def api_of(*arguments, log, env=None):
    """Of `serve` or `run`, which may deliver to loopback."""
    env = {"TAILWATCH_WEBHOOK_ALLOW": HOST} | (env or {})
    with running(*arguments, "--port=0", log=log, env=env) as process:

        def address():
            assert process.poll() is None
            return re.search(r"listening on (\S+)", log.read_text())

        with Api(wait_for(address, 240)[1], process) as api:
            yield api
