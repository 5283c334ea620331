"""Days, sides and candles on the pages, against a replay of the same ticks."""

import contextlib
import json
import re
import uuid

import numpy as np
import polars as pl
import pytest
import redis

from consumers.local.monitor import LocalMonitor
from monitor.limits.definition import Limit
from monitor.pipeline.events import End
from monitor.pipeline.pipeline import Pipeline
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings, Instrument
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, HOUR, MINUTE
from state.series_record import read_series
from state.store import Store
from tailwatch import backtests
from tailwatch.dashboard import overview
from tailwatch.dashboard.series import series_page
from tailwatch.replaying.run import forecast_frame, outputs_of
from tests.live import monitored
from tests.simulated import START, bar_ticks, garch_returns, prices_of
from tests.tailwatch.dashboard.looking import alerts, expect, press, region, row_of, visit
from tests.tailwatch.dashboard.server import started

BAR = 6 * HOUR
SETTINGS = EngineSettings(BAR, has_short_side=True)
PRICES = prices_of(garch_returns(4 * 330, seed=3) / 2)
CLOSED = bar_ticks(PRICES, "CLOSED", BAR)  # Its last tick is at midnight.
RISE = 1.2


def trading():
    """After the same days, a bar that has fallen, and is now far up."""
    midnight = int(CLOSED.time[-1])
    today = [(midnight + n * MINUTE, PRICES[-1] * x) for n, x in enumerate((1.01, 0.999, RISE), 1)]
    earlier = zip(CLOSED.time.tolist(), PRICES, strict=True)
    return Ticks.of(Tick("TRADING", time, price) for time, price in (*earlier, *today))


def closed_in(store, ticks):
    with contextlib.closing(LocalMonitor(store, SETTINGS, Timings())) as monitor:
        monitor.take_ticks(ticks)
        monitor.process([End()])


def size(var, way=-1):
    """Of the fall, or the rise, that a VaR stands for."""
    return f"{100 * abs(np.exp(way * var) - 1):#.3g}%"


def percent(log_return):
    return f"{np.exp(log_return) - 1:+.2%}".replace("-", "−")


@pytest.fixture(scope="module")
def replay():
    """The judged days and the bars of CLOSED."""
    outputs = list(outputs_of(Pipeline(SETTINGS), [CLOSED]))
    days = pl.concat(
        forecast_frame(output.days()) for output in outputs if len(output.finished_days)
    )
    bars = pl.concat(forecast_frame(output.forecasts()) for output in outputs)
    return days.drop_nulls("pit"), bars


@pytest.fixture(scope="module")
def stored(redis_url):
    with redis.Redis.from_url(redis_url) as client:
        store = Store(client, f"test-{uuid.uuid4().hex[:12]}")
        closed_in(store, CLOSED)
        limits = Limit("day_var", 0.5, None, 0.8), Limit("day_loss", 0.1, None, 0.8)
        instruments = (Instrument("NEW", limits=limits),)
        for ticks in trading(), bar_ticks([100, 100, 80], "NEW", BAR):
            monitored(store, ticks, BAR, has_short_side=True, instruments=instruments)
        yield store


@pytest.fixture(scope="module")
def server(stored, redis_url, tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    with started("serve", folder, redis=redis_url, namespace=stored.namespace) as server:
        yield server


def test_days_match_a_replay(stored, replay):
    assert len(replay[0]) > 250  # The ring has gone round.
    days = replay[0][-250:]
    page = series_page(read_series(stored, "CLOSED"))["days"]
    returns = page["returns"]
    assert returns["time"] == days["day"].str.to_date().dt.epoch("ms").to_list()
    for name, column in ("move", "return"), ("var", "var_99"), ("es", "es_99"):
        assert returns[name] == pytest.approx(days[column].to_list(), rel=1e-4)
    assert returns["breaches"] == (days["return"] < -days["var_99"]).arg_true().to_list() != []
    for level, label in zip(page["levels"], ("99", "97.5"), strict=True):
        kupiec = backtests.kupiec(days["return"], days[f"var_{label}"], float(label) / 100)
        assert level["tests"]["kupiec"]["p_value"] == pytest.approx(kupiec.p_value)


def test_short_side_matches_a_replay(stored, replay):
    page = series_page(read_series(stored, "CLOSED"))
    bars = replay[1][-1001:]
    rises = bars["return"] > bars["short_var_99"]
    returns = page["history"]["returns"]
    assert returns["short_var"] == pytest.approx(bars["short_var_99"][-400:].to_list(), rel=1e-4)
    assert returns["short_breaches"] == rises[-400:].arg_true().to_list() != []
    assert page["short"]["levels"][0]["whole"]["breaches"] == rises.sum()


def test_today_is_set_against_the_var_that_will_judge_it(store, replay):
    monitored(store, CLOSED[:-1], BAR)
    page = series_page(read_series(store, "CLOSED"))
    assert page["var_at_close"] == pytest.approx(replay[0]["var_99"][-1])
    assert page["var_at_close"] != pytest.approx(page["row"]["day_var"], rel=1e-3)


def test_the_overview_shows_a_closed_series_last_day(store):
    closed_in(store, bar_ticks(PRICES[:301], "A", BAR))
    columns = overview.overview_of(store)["columns"]
    assert columns["is_closed"] == [True]
    assert columns["day_return"] == pytest.approx([np.log(PRICES[300] / PRICES[296])], rel=1e-4)


def test_daily_history_is_in_the_chart_of_days_and_not_of_bars(store):
    monitored(store, bar_ticks(PRICES[:300]), MINUTE)
    morning = START + 300 * DAY + 9 * HOUR
    ticks = Ticks.of(Tick("SIM", morning + n * MINUTE, PRICES[299] + n / 100) for n in range(10))
    monitored(store, ticks, MINUTE)
    page = series_page(read_series(store, "SIM"))
    assert page["history"]["returns"]["time"] == (ticks.time[1:-1] // 1000).tolist()
    assert len(page["days"]["returns"]["time"]) > 90


def test_phone_shows_today_or_the_last_day_and_the_one_day_var(page, server, replay):
    page.set_viewport_size({"width": 360, "height": 700})
    visit(page, server)
    expect(page.get_by_role("button", name="VaR 99% one day")).to_be_in_viewport(ratio=1)
    last = replay[0].row(-1, named=True)
    for symbol, words in [
        ("TRADING", percent(np.log(RISE))),
        ("CLOSED", f"Jun 8{percent(last['return'])}"),
    ]:
        today, var = (
            row_of(page, symbol).locator(f".{name}") for name in ("day_return", "day_var")
        )
        expect(today).to_have_text(words)
        expect(var).to_have_text(size(server.call(f"/v1/series/{symbol}")["day_var_99"]))
        expect(var).to_be_in_viewport(ratio=1)
    expect(row_of(page, "TRADING")).to_contain_text("Past short VaR")
    row_of(page, "TRADING").click()
    expect(region(page, "Short side")).to_contain_text("of 250")
    assert page.locator("main").evaluate("e => e.scrollWidth - e.clientWidth") == 0


def test_series_page_has_days_the_candle_and_the_short_side(page, server, replay):
    visit(page, server, "series", symbol="TRADING")
    judged = replay[0][-250:]
    days = region(page, "Returns against VaR and ES, one day")
    expect(days).to_contain_text(f"Today {percent(np.log(RISE))}; VaR at the close before")
    tests = region(page, "Backtests, one day")
    for level in "99", "97.5":
        count = (judged["return"] < -judged[f"var_{level}"]).sum()
        light = judged[f"light_{level}"][-1].capitalize()
        expect(days).to_contain_text(f"Basel light, {level}%{light} {count} exception")
        press(tests, f"{level}%")
        expect(tests).to_contain_text(re.compile(f"{count} breach(es)? in the last 250 days"))
    expect(days.locator(".point")).to_have_count(judged["exceptions_99"][-1])
    expect(region(page, "Backtests, 6h bar")).to_contain_text("traffic light")
    expect(region(page, "Backtests, 6h bar")).not_to_contain_text("Basel")

    bars = region(page, "Returns against VaR and ES, 6h bar")
    prices = (f"{PRICES[-1] * x:,.2f}" for x in (1.01, RISE, 0.999))
    expect(bars).to_contain_text("Open{}High{}Low{}Ticks3".format(*prices))
    expect(bars.locator(".legend")).to_contain_text("Short VaR 99%")
    short_var = server.call("/v1/series/TRADING")["short_var_99"]
    expect(region(page, "Short side")).to_contain_text(size(short_var, way=1))
    expect(region(page, "Backtests of the short side, 6h bar")).to_contain_text("1,001 bars")
    rise = alerts(page).filter(has_text="TRADING rose").first  # A `data` alert may be newer.
    expect(rise).to_contain_text(re.compile("TRADING rose .* 6h VaR .*↑ short side"))


def test_closed_series_shows_its_last_day(page, server, replay):
    visit(page, server, "series", symbol="CLOSED")
    last = replay[0].row(-1, named=True)
    result = percent(last["return"])
    expect(page.locator(".series > .figures")).to_contain_text(f"Last day{result}{last['day']}")
    expect(page.locator(".today")).to_contain_text(f"close before {size(last['var_99'])}")


def test_symbol_has_limits_of_which_one_is_not_judged_yet(page, server):
    visit(page, server)
    page.get_by_role("button", name="Limit alert").click()
    expect(row_of(page, "NEW").locator(".limit")).to_have_text(f"{-np.log(0.8) / 0.1:.0%}")
    row_of(page, "NEW").click()
    expect(region(page, "Limits").get_by_role("listitem")).to_contain_text(
        [re.compile("VaR 99%, one day.*Not judged yet"), re.compile("Loss today.*Over limit")]
    )
    expect(region(page, "Backtests, one day")).to_contain_text("No day has been judged yet")
    expect(page.locator("main")).not_to_contain_text(re.compile("undefined|NaN|null"))


def test_daily_bars_show_each_figure_once(page, store, redis_url, tmp_path):
    monitored(store, bar_ticks(PRICES[:500]), DAY)
    var = size(store.one_series("SIM")["var_99"])
    with started("serve", tmp_path, redis=redis_url, namespace=store.namespace) as server:
        page.set_viewport_size({"width": 1920, "height": 900})
        visit(page, server)
        expect(row_of(page, "SIM").get_by_text(var).filter(visible=True)).to_have_count(1)
        row_of(page, "SIM").click()
        expect(region(page, "Returns against VaR and ES, one day")).to_contain_text("in 250 days")
        expect(page.get_by_role("region", name="Backtests")).to_have_count(1)
        expect(region(page, "Backtests, one day")).not_to_contain_text("traffic light")
        expect(page.locator("dd").get_by_text(var, exact=True)).to_have_count(1)
        page.goto("about:blank")


def test_status_without_days_is_shown(page, store, redis_url, tmp_path):
    monitored(store, CLOSED[:300], BAR)
    status = store.one_series("CLOSED")
    names = list(status)
    earlier = {name: status[name] for name in names[: names.index("day_return")]}
    store.client.hset(store.keys(0).status, "CLOSED", json.dumps(earlier))
    with started("serve", tmp_path, redis=redis_url, namespace=store.namespace) as server:
        visit(page, server)
        expect(row_of(page, "CLOSED").locator(".day_return, .day_var")).to_have_text(["–", "–"])
        row_of(page, "CLOSED").click()
        expect(region(page, "Backtests, 6h bar")).to_contain_text("in the last 98 bars")
        expect(page.locator("main")).not_to_contain_text(re.compile("undefined|NaN|null"))
        page.goto("about:blank")
