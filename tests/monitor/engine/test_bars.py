import math

import numpy as np
import polars as pl
import pytest

from monitor.engine.engine import Engine
from monitor.settings import EngineSettings
from monitor.tick_kinds import CLOSE, PRICE, RETURN
from monitor.ticks import Ticks
from monitor.times import MINUTE, SECOND
from tests.simulated import collect, market_ticks, replayed


def ticks(*rows, symbol="A", kind=PRICE):
    return Ticks.of((symbol, round(seconds * SECOND), value, kind) for seconds, value in rows)


def bars_of(table):
    return table.select(pl.col("time").dt.epoch("s"), "price").rows()


@pytest.fixture
def engine():
    return Engine(EngineSettings(MINUTE))


def test_bars_equal_polars_own_resampling():
    market = market_ticks(5000)
    symbols = np.array(market.symbols)[market.symbol]
    expected = (
        pl.DataFrame({"time": market.time, "symbol": symbols, "price": market.value})
        .group_by_dynamic(
            "time", every=f"{SECOND}i", closed="right", label="right", group_by="symbol"
        )
        .agg(pl.col("price").last())
        .sort("symbol", "time")
    )
    table = replayed(market, bar=SECOND)[0].sort("symbol", "time")
    assert table.select("symbol", pl.col("time").dt.epoch("us"), "price").equals(expected)


@pytest.mark.parametrize("origin", [0, -3600])
def test_a_bar_includes_its_end_but_not_its_start(origin):
    table, _ = replayed(ticks((origin + 60, 1), (origin + 60.000001, 2)), bar=MINUTE)
    assert bars_of(table) == [(origin + 60, 1), (origin + 120, 2)]


def test_an_empty_interval_makes_no_bar_and_the_return_spans_it():
    table, _ = replayed(ticks((10, 100), (610, 110)), bar=MINUTE)
    assert bars_of(table) == [(60, 100), (660, 110)]
    assert table["return"].to_list() == [None, pytest.approx(math.log(1.1))]


def test_a_straggler_inside_the_bar_is_not_its_last_price():
    table, _ = replayed(ticks((30, 1), (30, 2), (20, 3)), bar=MINUTE)
    assert bars_of(table) == [(60, 2)]


def test_a_late_tick_is_counted_and_rewrites_nothing(engine):
    output = engine.advance(ticks((30, 1), (90, 2), (60, 9), (130, 3)))
    assert bars_of(collect([output])[0]) == [(60, 1), (120, 2)]
    assert engine.status(["A"])["late"] == 1


def test_another_symbols_time_makes_no_tick_late(engine):
    engine.advance(ticks((9000, 1), (9900, 1), symbol="B"))
    engine.advance(ticks((30, 1)))
    assert engine.status(["A"])["late"] == 0


def test_returns_add_up_within_a_bar_and_the_first_counts():
    table, _ = replayed(ticks((10, 0.25), (20, -0.5), (70, 0.1), kind=RETURN), bar=MINUTE)
    assert table.select("price", "return").rows() == [(None, -0.25), (None, 0.1)]


def test_a_return_moves_a_known_price():
    batches = ticks((10, 100)), ticks((70, math.log(2)), kind=RETURN), ticks((130, 100))
    table, _ = replayed(*batches, bar=MINUTE)
    assert table["price"].to_list() == pytest.approx([100, 200, 100])
    assert table["return"][2] == pytest.approx(-math.log(2))


def test_a_marker_closes_the_bar_once_and_moves_no_time(engine):
    engine.advance(ticks((30, 1)))
    marker = engine.final_markers()
    outputs = [
        engine.advance(batch) for batch in (marker, marker, ticks((50, 7), (61, 2), (121, 3)))
    ]
    assert bars_of(collect(outputs)[0]) == [(60, 1), (120, 2)]
    assert engine.status(["A"])["late"] == 1


def test_a_marker_that_a_tick_overtook_closes_nothing(engine):
    engine.advance(ticks((30, 1)))
    marker = engine.final_markers()
    engine.advance(ticks((40, 2)))
    assert len(engine.advance(marker).rows) == 0


def test_a_marker_for_an_unknown_symbol_stores_nothing(engine):
    engine.advance(ticks((60, 0), kind=CLOSE))
    assert engine.take_changes() == {}


def test_the_learned_state_is_saved_only_when_a_bar_has_closed(engine):
    engine.advance(ticks((30, 1), (70, 1)))
    assert engine.take_changes()["A"].learned is not None
    engine.advance(ticks((80, 2)))
    assert engine.take_changes()["A"].learned is None
    assert engine.take_changes() == {}
