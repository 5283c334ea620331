"""Options on a desk with short bars: fills, ticks inside the bar, days, currencies and a firm."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from monitor.errors import InputError
from monitor.pipeline.events import End, PositionChange
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.definition import Change, Definition, Fill
from monitor.portfolios.inputs import Timeout
from monitor.portfolios.status import status_of
from monitor.settings import EngineSettings, Instrument, Rate
from monitor.ticks import Ticks
from monitor.times import DAY, HOUR, LATEST, MINUTE, NO_TIME, format_time
from tailwatch.settings.portfolios import portfolios
from tests.monitor.portfolios.market import MEMBERS, ticks_of
from tests.monitor.portfolios.options import black_scholes, option, walk
from tests.simulated import START, collect

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

BARS = 250
TABLE = np.hstack([walk(BARS, 0.002, seed) for seed in (1, 2, 3)])
NOW = START + (BARS - 1) * HOUR
PUT = option("put", 100, 40, volatility=0.2, multiplier=100)


def put_at(spot, time=NOW):
    """An expiry at midnight stands for the end of that date."""
    return 100 * black_scholes("put", spot, 100, (START + 41 * DAY - time) / (365 * DAY), 0.2)


def desk(positions, **table):
    return {
        "positions": positions,
        "options": {"P": PUT},
        "pricing": {"residuals": "normal"},
    } | table


def opened(instruments=(), rates=(), **tables):
    defined = portfolios(tables, instruments, rates)
    terms = {"portfolios": defined, "instruments": instruments, "rates": rates}
    return Pipeline(EngineSettings(HOUR, "riskmetrics", **terms))


def running(*settings, **tables):
    pipeline = opened(*settings, **tables)
    pipeline.process([ticks_of(TABLE, HOUR)])
    pipeline.process([End()])
    return pipeline


def ticks(minutes, *prices):
    """After the table's end."""
    count = len(prices)
    times = np.full(count, NOW + minutes * MINUTE)
    places = np.arange(count, dtype=np.int32)
    return Ticks(MEMBERS, places, times, np.array(prices, float), np.zeros(count, np.uint8))


def fed(pipeline, *inputs, name="desk"):
    """Each input's ticks are judged without waiting for later ones."""
    moments_end = Timeout(name, NO_TIME, NO_TIME, moves_to=LATEST)
    table, alerts = collect([pipeline.process([one, moments_end]) for one in inputs])
    rows = table.filter(symbol=name) if len(table) else table
    return rows, [alert for alert in alerts if alert.symbol == name]


def day_var(pipeline, name="desk"):
    return pipeline.trackers.tracker(name).limits_now().day["var"][0, 0]


def test_fill_counts_from_its_price_beside_one_in_a_new_symbol():
    pipeline = running(desk=desk({"P": 0}))
    fills = (
        Fill("desk", "1", NOW + 10 * MINUTE, "P", 3, 2.5, fee=4),
        Fill("desk", "2", NOW + 10 * MINUTE, "B", 10, 101),
    )
    rows, _ = fed(pipeline, *map(PositionChange, fills), ticks(60, 97, 103), End())
    puts = rows["price"][0] - 1030
    assert puts == pytest.approx(3 * put_at(97, NOW + HOUR), rel=0.005)
    assert rows["return"][0] == pytest.approx(puts - 750 - 4 + 20)


def test_change_made_at_once_is_a_trade_at_the_latest_price():
    pipeline = running(desk=desk({"P": 0}))
    change = Change("desk", {"P": 1}, NOW + 20 * MINUTE, is_immediate=True)
    rows, _ = fed(pipeline, ticks(10, 90), PositionChange(change), ticks(60, 89), End())
    assert rows["return"][0] == pytest.approx(put_at(89, NOW + HOUR) - put_at(90), rel=0.01)


def test_status_has_the_price_at_the_latest_tick():
    pipeline = running(desk=desk({"A": 10, "P": -2}))
    fed(pipeline, ticks(10, 93))
    status = status_of(pipeline.trackers.tracker("desk"))
    assert status["price"][0] == pytest.approx(930 - 2 * put_at(93), abs=2)
    error = 2 * 0.01 * put_at(100)  # A simulated price is good to a hundredth of that at the money.
    assert status["move"][0] == pytest.approx(-70 - 2 * (put_at(93) - put_at(100)), abs=error)


@pytest.mark.parametrize(("puts", "kinds"), [(1, set()), (-1, {"touch", "limit"})])
def test_crash_inside_the_bar_alerts_unless_puts_protect(puts, kinds):
    """The first has a delta of 50, which would have lost 1,500."""
    deep = {"P": PUT, "Q": PUT | {"strike": 99}}
    table = desk({"A": 150, "P": puts, "Q": puts}, options=deep, limits={"day_loss": 900})
    _, alerts = fed(running(desk=table), ticks(10, 70))
    assert {alert.kind for alert in alerts} == kinds


def test_touch_has_the_loss_at_full_prices():
    _, [touch] = fed(running(desk=desk({"P": -1})), ticks(10, 90))
    assert touch.price == pytest.approx(-put_at(90), abs=2)


def test_sure_gain_that_has_not_come_yet_is_no_touch():
    options = {"P": PUT, "C": PUT | {"type": "call"}}
    pipeline = running(
        desk=desk({"A": 100, "P": 1, "C": -1}, options=options, pricing={"rate": 0.05})
    )
    assert pipeline.trackers.tracker("desk").standing()["var"][0] < 0
    assert fed(pipeline, ticks(10, 99.7), ticks(20, 80), ticks(30, 113))[1] == []


def test_one_day_var_is_the_loss_at_the_underlyings_own():
    pipeline = running(
        shares={"positions": {"A": 1}, "model": "fhs"}, desk=desk({"P": -1}), bought=desk({"P": 1})
    )
    move = day_var(pipeline, "shares")
    for name, sign in (("desk", -1), ("bought", 1)):
        loss = sign * (put_at(100) - put_at(100 + sign * move, NOW + DAY))
        assert day_var(pipeline, name) == pytest.approx(loss, rel=0.05)


def test_bought_option_cannot_lose_more_than_its_price_in_a_day():
    pipeline = running(desk=desk({"P": 1}, options={"P": PUT | {"expiry": format_time(NOW + DAY)}}))
    price = pipeline.trackers.tracker("desk").ledger.value
    assert 0.9 * price < day_var(pipeline) <= price + 1e-9


def test_sold_straddle_with_no_history_has_a_stated_figure():
    options = {"P": PUT, "C": PUT | {"type": "call"}}
    pipeline = opened(desk=desk({"P": -1, "C": 0}, options=options))
    fill = Fill("desk", "1", START + 5 * HOUR + 1, "C", -1, 2.5)
    _, alerts = fed(pipeline, PositionChange(fill), ticks_of(walk(10, 0.002), HOUR), End())
    assert day_var(pipeline) > 700  # A move of 13%, less the premium.
    assert "data" in {alert.kind for alert in alerts}


def test_underlying_in_another_currency():
    settings = (Instrument("A", currency="EUR"),), (Rate("EUR", "USD", "B"),)
    deep = {"P": PUT | {"strike": 1000}}
    hedged = desk({"A": 100, "P": 1}, options=deep, currency="USD")
    pipeline = running(*settings, desk=hedged, cash={"positions": {"B": 100_000}, "model": "fhs"})
    own, cash = (pipeline.trackers.tracker(name) for name in ("desk", "cash"))
    assert own.ledger.value == pytest.approx(cash.ledger.value)
    assert own.standing()["var"][0] == pytest.approx(cash.standing()["var"][0], rel=1e-3)
    _, [touch] = fed(pipeline, ticks(10, 80, 90))
    assert touch.price == pytest.approx(9e6)
    assert fed(pipeline, ticks(60, 70, 95), End())[0]["return"][0] == pytest.approx(-5e5)


def test_firm_adds_up_the_options_of_its_desks():
    learned = {"P": option("put", 100, 9, multiplier=100)}
    pipeline = opened(
        desk=desk({"P": -2}, options=learned),
        other=desk({"A": 30, "B": 5, "P": 1}),
        firm={"parts": ["desk", "other"]},
        one=desk({"A": 30, "B": 5, "P": 1, "Q": -2}, options={"P": PUT, "Q": learned["P"]}),
    )
    table, _ = collect([pipeline.process([one]) for one in (ticks_of(TABLE, HOUR), End())])
    own, other, firm, one = (
        table.filter(symbol=name).select("price", "return", "var_99", pl.col("^day_var.*$"))
        for name in ("desk", "other", "firm", "one")
    )
    assert_frame_equal(firm["price", "return"], (own + other)["price", "return"])
    assert_frame_equal(firm, one)
    assert firm["var_99"][-1] > 0


def test_firm_made_later_has_the_prices_of_its_desk():
    tables = {"desk": desk({"P": -2}, options={"P": option("put", 100, 40)})}
    pipeline = running(**tables)
    firm = portfolios(tables | {"firm": {"parts": ["desk"]}})[1]
    fed(pipeline, PositionChange(Definition("firm", firm, NOW)), ticks(60, 99), End())
    own, above = (pipeline.trackers.tracker(name) for name in ("desk", "firm"))
    assert above.ledger.value == pytest.approx(own.ledger.value, rel=0.02)
    assert above.standing()["var"][0] == pytest.approx(own.standing()["var"][0], rel=0.02)


def test_firm_whose_model_cannot_price_them_is_refused():
    with pytest.raises(InputError, match="firm has a part with options"):
        portfolios({"desk": desk({"P": 1}), "firm": {"parts": ["desk"], "model": "ghica"}})
