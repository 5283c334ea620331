"""The records of the bars topic."""

import json

import numpy as np
import pytest

from consumers.wire.news import joined_news, thinned
from consumers.wire.portfolio_inputs import (
    Envelope,
    decode_envelope,
    encode_envelope,
    envelopes_of,
    input_in,
)
from monitor.engine.news import BAR, DAY_RETURN, QUOTE, SPLIT, News
from monitor.errors import InputError, TailwatchError
from monitor.pipeline.events import MemberTrouble, PositionChange
from monitor.portfolios.definition import Change, Definition, Fill
from monitor.portfolios.inputs import EVERY_PORTFOLIO, Timeout
from monitor.times import MILLISECOND
from tailwatch.settings.portfolios import portfolios

[DESK] = portfolios({"desk": {"positions": {"A": 1}, "limits": {"var": 5}}})


def records_of(given):
    return [encode_envelope(envelope)[1] for envelope in envelopes_of(given)]


def sent(given):
    return [input_in(decode_envelope(record)) for record in records_of(given)]


def story_of(news):
    """Bars and quotes in their order, then days and splits, each by its symbol's name."""
    bars = [((at, 1), bar["slot"], bar["log_return"]) for at, bar in enumerate(news.bars)]
    quotes = [((quote["bars"], 0), quote["slot"], quote["price"]) for quote in news.quotes]
    story = [row[1:] for row in sorted(bars + quotes, key=lambda row: row[0])]
    story += news.days[["slot", "date"]].tolist() + news.splits[["slot", "time"]].tolist()
    return [(news.symbols[slot], figure) for slot, figure in story]


def test_large_news_comes_back_the_same_from_records_that_kafka_takes():
    random = np.random.default_rng(1)
    symbols = [f"{number:𝔸>128}" for number in range(5000)]
    sizes = {BAR: 4000, QUOTE: 3500, DAY_RETURN: 1700, SPLIT: 600}
    bars, quotes, days, splits = arrays = [np.zeros(size, kind) for kind, size in sizes.items()]
    for array, field in zip(arrays, ("log_return", "price", "date", "time"), strict=True):
        array["slot"] = random.integers(0, len(symbols), len(array))
        array[field] = random.permutation(len(array))
    quotes["bars"] = np.sort(random.integers(0, len(bars) + 1, len(quotes)))
    news = News(symbols, bars, quotes, days, splits, 7)
    assert max(map(len, records_of(news))) < 700_000
    received = joined_news(sent(news))
    assert (story_of(received), received.arrived) == (story_of(news), 7)


def test_thinning_keeps_the_last_quote_of_each_tenth_of_a_second_and_of_each_bar():
    rows = [(0, 10, 50), (1, 20, 50), (0, 40, 50), (0, 60, 500), (0, 99, 500), (0, 100, 500)]
    quotes = np.zeros(len(rows), QUOTE)
    quotes["slot"], quotes["time"], quotes["end"] = (np.array(rows) * [1, 1000, 1000]).T
    kept = thinned(News(["A", "B"], quotes=quotes)).quotes
    assert (kept["time"] // MILLISECOND).tolist() == [20, 40, 99, 100]


@pytest.mark.parametrize(
    "given",
    [
        PositionChange(Change("desk", {"A": 2.0}, 5, is_snapshot=True, source=(1, 2)), 9),
        PositionChange(Fill("desk", "7", 5, "A", -3.0, 10.5, 0.1, "6", (1, 2)), 9),
        PositionChange(Definition("desk", DESK, 5, (1, 2)), 9),
        PositionChange(Definition("desk", None, 5)),
        Timeout(EVERY_PORTFOLIO, 1, np.int64(2), 3, True),
        MemberTrouble(EVERY_PORTFOLIO, "A", None),
    ],
)
def test_other_inputs_come_back_the_same(given):
    assert sent(given) == [given]


def test_of_format_1_only_a_change_is_an_input():
    def read(**content):
        record = {"version": 1, "portfolio": "desk", "arrived": 0, **content}
        return input_in(decode_envelope(json.dumps(record).encode()))

    change = {"portfolio": "desk", "holdings": {"A": 2}, "time": 5, "source": [0, 3]}
    assert read(change=change).change == Change("desk", {"A": 2}, 5, source=(0, 3))
    assert read(bars=[["A", 1, None, 0.1, 1.0, 0]]) is read(timeout=[1, 2]) is None


def test_another_layout_stops_the_worker_and_rubbish_does_not():
    [record] = records_of(Timeout("desk", 1, 2))
    with pytest.raises(TailwatchError, match="layout that this release does not know") as raised:
        decode_envelope(b"TWB\0\0\0\0" + record[7:])
    assert not isinstance(raised.value, InputError)
    nameless = Envelope(news=([], (np.zeros(1, BAR).tobytes(), b"", b"", b"")))
    for rubbish in (None, b"{}", b"TWB", record[:-1], encode_envelope(nameless)[1]):
        with pytest.raises(InputError, match="not a record of the bars topic"):
            input_in(decode_envelope(rubbish))
