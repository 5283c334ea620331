"""A drop copy on a WebSocket changes the positions in `run`."""

import time

from consumers.decoding.mapping import mapping_of
from consumers.decoding.recognition import table_text
from tests.consumers.decoding.fills.executions import DROP_COPY, report
from tests.servers.websocket_venue import WebSocketVenue
from tests.serving import api_of
from tests.waiting import wait_for


def now(changes):
    return report(f"60={time.strftime('%Y%m%d-%H:%M:%S', time.gmtime())}|{changes}")


def test_run_books_a_drop_copy_and_alerts_on_a_bad_report(redis_url, namespace, tmp_path):
    config = tmp_path / "settings.toml"
    flags = f"--config={config}", f"--redis={redis_url}", f"--namespace={namespace}"
    flags += "--model=riskmetrics", "--bar=1s"
    with WebSocketVenue() as venue:
        source = table_text("oms", {"url": venue.url}, mapping_of(DROP_COPY))
        config.write_text(f"{source}\n[portfolios.tech]\npositions = {{ AAPL = 1000 }}\n")
        with api_of("run", *flags, log=tmp_path / "log", env={"no_proxy": "*"}) as api:

            def value():
                api.post("/v1/ticks", json=[{"symbol": "AAPL", "time": time.time(), "price": 250}])
                return api.get("/v1/series/tech").json().get("price")

            wait_for(lambda: value() == 1000 * 250, 60)
            venue.send(now("150=0|17=E-0"), now(""), now("43=Y"), now("17=E-2|32=30"))
            wait_for(lambda: value() == 870 * 250)
            venue.send(now("150=G|17=E-3|19=E-1|32=60"), now("150=H|17=E-4|19=E-2"))
            wait_for(lambda: value() == 940 * 250)
            venue.send(now("17=E-5|32="))
            wait_for(lambda: "no quantity at 32" in api.get("/v1/alerts").text)
