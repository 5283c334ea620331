"""The real command on loopback, and ticks to give it."""

import contextlib
import json
import re
import urllib.request
from typing import NamedTuple

import numpy as np

from monitor.times import MINUTE
from tests.command import running
from tests.simulated import START, garch_returns, prices_of
from tests.waiting import wait_for

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Server(NamedTuple):
    address: str
    namespace: str | None

    def open(self, path, body=None, headers=None, method=None):
        headers = {"Content-Type": "application/json"} | (headers or {})
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.address + path, data, headers, method=method)
        return _DIRECT.open(request, timeout=120)

    def call(self, path, body=None, method=None):
        with self.open(path, body, method=method) as response:
            return json.loads(response.read() or "null")

    def feed(self, symbol, prices, first_bar=0):
        """One tick a bar. The last bar stays open."""
        ticks = [tick(symbol, bar, price) for bar, price in enumerate(prices, first_bar)]
        assert self.call("/v1/ticks", ticks)["accepted"] == len(ticks)


def tick(symbol, bar, price):
    return {"symbol": symbol, "time": START + bar * MINUTE, "price": price}


def calm_prices(count, seed=1):
    return prices_of(garch_returns(count - 1, seed) / 10).tolist()


def crashed_prices(count, seed=1):
    """The last closed bar is a critical breach, and the open one is past its VaR."""
    calm = calm_prices(count - 2, seed)
    return [*calm, *(calm[-1] * np.array([0.9, 0.5])).tolist()]


@contextlib.contextmanager
def started(command, folder, *flags, redis=None, namespace=None, port=0, env=None):
    log = folder / f"{command}.log"
    if redis:
        flags += f"--redis={redis}", f"--namespace={namespace}"
    if command == "run":  # No bar closes, and no feed goes stale, unless a test makes it so.
        flags += "--bar=1m", "--grace=1h", "--stale-after=0s"
    with running(command, f"--port={port}", *flags, log=log, env=env) as process:

        def address():
            assert process.poll() is None, log.read_text()
            return re.search(r"(?:listening on|Dashboard:) (http://[\d.]+:\d+)\s", log.read_text())

        yield Server(wait_for(address, 300)[1], namespace)
