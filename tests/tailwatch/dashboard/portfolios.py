"""The shared server's portfolios. Each appears only once its members have had ticks."""

from urllib.parse import quote

from tests.tailwatch.dashboard.server import tick
from tests.waiting import wait_for

BARS = 205
DESK = "desk/<script>alert(1)</script>"
DESK_PATH = f"/v1/portfolios/{quote(DESK, safe='')}"
HEDGE = "<b>HEDGE"
LARGE_MEMBERS = [f"PART{number:03}" for number in range(120)]
SECTOR = "<i>cars"

SETTINGS = f"""
    [instruments]
    AUTO = {{ currency = "EUR", tags = {{ sector = "{SECTOR}" }} }}
    BANK = {{ tags = {{ sector = "banks" }} }}

    [currencies]
    EURUSD = "EURUSD"

    [scenarios]
    "<u>Slump" = {{ shocks = {{ AUTO = -0.2 }} }}

    [portfolios."{DESK}"]
    positions = {{ LONG = 30000, "{HEDGE}" = -200, THIN = 2000 }}
    multipliers = {{ "{HEDGE}" = 50 }}
    currency = "USD"
    limits = {{ var = 1e5 }}

    [portfolios.traded]
    positions = {{ LONG = 1000 }}
    currency = "USD"
    limits = {{ var = 5000 }}

    [portfolios.firm]
    parts = ["east", "<b>west"]
    currency = "USD"
    limits = {{ var = 20000 }}

    [portfolios.east]
    positions = {{ AUTO = 3000, BANK = 1000 }}
    currency = "USD"

    [portfolios."<b>west"]
    positions = {{ BANK = 2000, OIL = 500 }}
    currency = "USD"

    [portfolios.large]
    weights = {{ {", ".join(f"{symbol} = 0.008" for symbol in LARGE_MEMBERS)} }}
"""


def feed_members(server, portfolio, prices):
    """Returns once the portfolio has closed every bar but the last."""
    ticks = [
        tick(symbol, bar, series[bar])
        for bar in range(BARS)
        for symbol, series in prices.items()
        if bar < len(series)
    ]
    assert server.call("/v1/ticks", ticks)["accepted"] == len(ticks)
    wait_for(lambda: server.call(f"/v1/series/{quote(portfolio, safe='')}")["bars"] == BARS - 1)
