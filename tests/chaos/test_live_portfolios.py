"""A portfolio inside its bar, while its members lie on different workers."""

import contextlib
import json
import time

import pytest

from tests.fleet.feed import SYMBOLS
from tests.simulated import garch_returns, prices_of
from tests.waiting import wait_for

pytestmark = pytest.mark.chaos

BAR_SECONDS = 3600
HISTORY = 300


def test_fall_of_a_member_alerts_before_the_bar_closes(system, tmp_path, report):
    (config := tmp_path / "tailwatch.toml").write_text(
        "[portfolios.desk]\nlimits = { day_loss = 5000 }\n"
        f"positions = {{ {', '.join(f'{symbol} = 100' for symbol in SYMBOLS)} }}\n"
    )
    workers = [system.worker("--bar=1h", f"--config={config}") for _ in range(2)]
    system.wait_for(lambda: sorted(len(one.partitions()) for one in workers) == [3, 4])
    paths = {s: prices_of(garch_returns(HISTORY, n) / 20).tolist() for n, s in enumerate(SYMBOLS)}
    with contextlib.closing(system.client.producer()) as producer:

        def send(moment, prices):
            ticks = ({"symbol": s, "time": moment, "price": price} for s, price in prices.items())
            records = [(tick["symbol"].encode(), json.dumps(tick).encode()) for tick in ticks]
            producer.send(system.topics.ticks, records)
            producer.flush()

        last_end = time.time() // BAR_SECONDS * BAR_SECONDS
        for bar in range(HISTORY):
            moment = last_end - (HISTORY - 1 - bar) * BAR_SECONDS
            send(moment, {symbol: path[bar] for symbol, path in paths.items()})
        latest = {symbol: path[HISTORY - 1] for symbol, path in paths.items()}
        send(time.time(), latest)
        system.wait_for(lambda: (system.store.one_series("desk") or {}).get("bars") == HISTORY)
        time.sleep(2)

        # One of each worker's falls, and the others stay silent.
        homes = {system.client.partition_of(symbol.encode(), 6): symbol for symbol in SYMBOLS}
        fallen = [homes[min(worker.partitions() & homes.keys())] for worker in workers]
        known = {json.loads(alert)["id"] for alert in system.read(system.topics.alerts)}
        sent_at = time.time()
        send(sent_at, {symbol: latest[symbol] * 0.5 for symbol in fallen})
        waits = {}

        def has_both():
            for alert in map(json.loads, system.read(system.topics.alerts)):
                if alert["symbol"] == "desk" and alert["id"] not in known:
                    waits.setdefault(alert["kind"], time.time() - sent_at)
            return {"touch", "limit"} <= waits.keys()

        wait_for(has_both)
    report(f"touch after {waits['touch']:.2f} s, day_loss after {waits['limit']:.2f} s")
