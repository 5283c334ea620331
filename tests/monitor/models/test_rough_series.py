"""Series that break naive models, through the default one."""

from datetime import datetime

import numpy as np
import pytest

from monitor.settings import Action
from monitor.tick_kinds import DIVIDEND, PRICE, SPLIT
from monitor.ticks import Ticks
from monitor.times import DAY, HOUR, MINUTE, from_datetime
from tests.simulated import START, bar_ticks, forecasts_for, garch_returns, prices_of, replayed

RETURNS = garch_returns(2000)
PRICES = prices_of(RETURNS)
EX_DATE = START + 1000 * DAY


def test_an_illiquid_series_is_covered_at_every_level():
    random = np.random.default_rng(1)
    waits = random.geometric(0.2, 20_000)
    prices = (20 * np.exp(np.cumsum(random.standard_t(5, 20_000) * 1.7e-4 * waits**0.5))).round(2)
    rows = zip(START + waits.cumsum() * MINUTE, prices, strict=True)
    table = replayed(Ticks.of(("THIN", *row, PRICE) for row in rows), bar=MINUTE)[0][2000:]
    assert 0.38 < (table["return"] == 0).mean() < 0.55
    assert table["var_95"].min() > 0
    for label, tail in (("99", 0.01), ("95", 0.05)):
        assert (table["return"] < -table[f"var_{label}"]).mean() == pytest.approx(tail, rel=0.2)


def test_a_peg_that_breaks_is_critical_and_soon_covered_again():
    random = np.random.default_rng(2)
    returns = np.concatenate([random.normal(0, 2e-4, 1500), [-0.15], random.normal(0, 0.01, 600)])
    table = forecasts_for(returns)
    assert table["pit"][1500] < 1e-4
    assert (table["return"] < -table["var_99"])[1501:1601].sum() <= 5
    assert 0.017 < table["var_99"][1700:].median() < 0.032  # The truth is 0.0233.


@pytest.mark.parametrize("factor", [100, 0.5])
def test_a_wrong_print_is_alerted_on_but_forgotten_once_undone(factor):
    misprinted = np.where(np.arange(2001) == 1300, factor * PRICES, PRICES)
    (base, _), (table, alerts) = (replayed(bar_ticks(prices)) for prices in (PRICES, misprinted))
    assert [a.kind for a in alerts if a.severity == "critical" and a.return_ < -0.5] == [
        "touch",
        "breach",
    ]
    assert (table["var_99"] / base["var_99"])[1302:].is_between(0.75, 1.33).all()


def test_a_crash_that_stays_is_not_forgotten():
    base, crashed = (
        forecasts_for(np.where(np.arange(2000) == 1300, r, RETURNS)) for r in (0, -0.2)
    )
    assert (crashed["var_99"] > 2 * base["var_99"])[1301:1305].all()


def ex(prices_from):
    return bar_ticks(np.where(np.arange(2001) >= 1000, prices_from, PRICES))


def declared(value, kind, time=EX_DATE):
    return Ticks.of([("SIM", time, value, kind)])


@pytest.mark.parametrize("where", ["settings", "stream", "both", "twice", "before any tick"])
def test_a_declared_split_is_no_loss(where):
    ticks = ex(PRICES / 4)
    split = declared(4, SPLIT)
    batches = {
        "settings": [ticks],
        "twice": [ticks[:900], split, split, ticks[900:1500], split, ticks[1500:]],
        "before any tick": [split, ticks],
    }.get(where, [ticks[:1000], split, ticks[1000:]])
    actions = (Action("SIM", EX_DATE, 4, SPLIT), Action("OTHER", EX_DATE - DAY, 9, SPLIT))
    table, alerts = replayed(*batches, actions=actions if where in ("settings", "both") else ())
    assert table["return"][1:].to_numpy() == pytest.approx(RETURNS, abs=1e-12)
    assert [a.id for a in alerts] == [a.id for a in replayed(bar_ticks(PRICES))[1]]


def test_an_undeclared_split_is_a_loss():
    assert replayed(ex(PRICES / 4))[0]["pit"][1000] < 1e-4


def test_a_dividend_on_the_day_of_a_split_is_for_each_new_share():
    ticks = ex(PRICES / 2 * (1 - 3 / (PRICES[999] / 2)))
    table, _ = replayed(declared(3, DIVIDEND), declared(2, SPLIT), ticks)
    assert table["return"][1:].to_numpy() == pytest.approx(RETURNS, abs=1e-12)


def test_a_split_inside_a_bar_applies_between_its_ticks():
    rows = [(0, 100), (DAY // 2 - HOUR, 101), (DAY // 2, 51), (DAY, 55)]
    ticks = Ticks.of(("SIM", START + time, price, PRICE) for time, price in rows)
    table, _ = replayed(declared(2, SPLIT, START + DAY // 2), ticks)
    assert table["return"][1] == pytest.approx(np.log(1.1))


def hourly(start, prices):
    first = from_datetime(datetime.fromisoformat(start))
    return [("SIM", first + hour * HOUR, price, PRICE) for hour, price in enumerate(prices)]


def on(date, value, kind):
    return Action("SIM", from_datetime(datetime.fromisoformat(date)), value, kind)


def moves(*rows, **settings):
    return replayed(Ticks.of(rows), bar=HOUR, **settings)[0]["return"][1:].to_list()


def test_a_split_in_the_settings_and_on_every_tick_of_the_day_applies_once():
    first, *after = hourly("2024-01-15T23:30", [100, 25, 25, 25])
    rows = [row for tick in after for row in (("SIM", tick[1], 4, SPLIT), tick)]
    assert moves(first, *rows, actions=(on("2024-01-16", 4, SPLIT),)) == pytest.approx([0] * 3)


@pytest.mark.parametrize(
    ("calendar", "start"), [("XASX", "2024-01-16T05:00"), ("XNYS", "2024-01-17T00:30")]
)
def test_an_ex_date_is_the_exchanges_day(calendar, start):
    """Sydney opens before midnight UTC, and New York trades after hours past it."""
    hours = hourly(start, [100] + [50] * 19)
    rows = hourly("2024-01-12T04:00", [100])[0], hours[0], hours[-2], hours[-1]
    split = on("2024-01-17", 2, SPLIT)
    assert moves(*rows, calendar=calendar, actions=(split,)) == pytest.approx([0] * 3)
    assert moves(split, *rows, calendar=calendar) == pytest.approx([0] * 3)


def test_two_dividends_on_one_day_add_up():
    both = on("2024-01-16", 1, DIVIDEND), on("2024-01-16", 15, DIVIDEND)
    assert moves(*hourly("2024-01-15T23:30", [100, 84]), actions=both) == pytest.approx([0])


@pytest.mark.parametrize(("kind", "neutral"), [(SPLIT, 1), (DIVIDEND, 0)])
def test_an_action_can_be_withdrawn(kind, neutral):
    rows = on("2024-01-16", 4, kind), on("2024-01-16", neutral, kind)
    assert moves(*rows, *hourly("2024-01-15T23:30", [100, 100])) == [0]


def test_a_wrong_print_may_last_a_few_bars():
    misprinted = np.where(np.isin(np.arange(2001), [1300, 1301, 1302]), 10 * PRICES, PRICES)
    base, table = (replayed(bar_ticks(prices))[0] for prices in (PRICES, misprinted))
    assert (table["var_99"] / base["var_99"])[1304:].is_between(0.7, 1.4).all()
