import gzip
import json
import subprocess
import sys

import pytest

from monitor.errors import InputError
from tests.consumers.decoding.streams import prints
from tests.consumers.decoding.venues import TEMPLATES, change, message_of, tick_of

PRINTS = prints()
TRADES = [x.trade for x in PRINTS]
TIMED = [name for name in TEMPLATES if name != "kraken.v1_tickers"]


def lines(values):
    return b"".join((v if isinstance(v, bytes) else json.dumps(v).encode()) + b"\n" for v in values)


def rows(history):
    return [
        (batch.symbols[symbol], time, value)
        for batch in history.batches()
        for symbol, time, value in zip(batch.symbol, batch.time, batch.value, strict=True)
    ]


@pytest.mark.parametrize("preset", TIMED)
def test_capture_gives_the_ticks_of_the_live_feed(read, preset):
    content = gzip.compress(lines(message_of(preset, x) for x in PRINTS))
    assert rows(read(content)) == [tick_of(preset, x) for x in PRINTS]


def test_account_says_what_was_taken_and_counts_the_rest(read):
    trades = [message_of("okx.trades", x) for x in PRINTS]
    bad = [trades[0].replace(b'"px":"', b'"px":"-' + digit) for digit in (b"1", b"2")]
    history = read(lines([b"pong", *bad, b"", *trades, message_of("okx.quotes", PRINTS[0]), b"{"]))
    assert rows(history) == TRADES
    assert "(OKX trades; 2 other messages passed over)" in history.description
    assert [(skipped.count, skipped.lines) for skipped in history.skipped] == [
        (2, (2, 3)),
        (1, (36,)),
    ]


def test_capture_may_begin_with_a_client_s_own_lines(read):
    banner = [b"Connected (press CTRL+C to quit)", b"> subscribe"]
    assert rows(read(lines([*banner, *(message_of("okx.trades", x) for x in PRINTS)]))) == TRADES


def test_first_trade_may_come_after_thousands_of_quotes(read):
    quotes = [message_of("binance.quotes", x) for x in prints(7000)]
    assert (
        rows(read(lines([*quotes, *(message_of("binance.trades", x) for x in PRINTS)]))) == TRADES
    )


@pytest.mark.parametrize("mark", ["\x01", "|"])
@pytest.mark.parametrize("title", [[], [b"Session opened"]])
def test_fix_log_with_a_prefix_on_each_line(read, mark, title):
    def logged(x):
        time = x.iso.replace("-", "").replace("T", "-").removesuffix("Z")
        fields = (
            f"8=FIX.4.4|9=9|35=X|52={time}|268=1|279=0|269=2|55={x.symbol}|270={x.price}|10=000|"
        )
        return f"{x.iso} IN : {fields.replace('|', mark)}".encode()

    assert rows(read(lines([*title, *map(logged, PRINTS)]))) == TRADES


def test_table_that_quotes_fix_is_still_a_table(read):
    table = [f"{x.iso},{x.symbol},{x.price},8=FIX.4.4|9=5|35=0|10=163|".encode() for x in PRINTS]
    assert rows(read(lines([b"time,symbol,price,raw", *table]))) == TRADES


def test_flat_objects_are_a_table_with_its_preferences_and_flags(read):
    flat = [
        {
            "ticker": x.symbol,
            "timestamp": x.ms,
            "trade_time": 10**12,
            "close": 1,
            "adj_close": x.price,
        }
        for x in PRINTS
    ]
    assert rows(read(lines(flat))) == TRADES
    venue = lines(message_of("binance.trades", x) for x in PRINTS)
    late = read(venue, time_column="E", price_column="p", symbol_column="s")
    assert rows(late) == [(x.symbol, (x.ms + 999_000) * 1000, x.price) for x in PRINTS]


def test_flat_objects_of_several_kinds_give_one(read):
    kinds = [
        {"type": kind, "sym": x.symbol, "ts": x.ms, "price": price}
        for x in PRINTS
        for kind, price in (("order", 1), ("trade", x.price))
    ]
    assert rows(read(lines(kinds))) == TRADES


def test_flat_trades_of_several_sorts_are_all_read(read):
    sorts = [
        {"type": ("trade", "auction")[x.id % 2], "sym": x.symbol, "ts": x.ms, "price": x.price}
        for x in PRINTS
    ]
    assert rows(read(lines(sorts))) == TRADES


def test_rows_with_no_symbol_take_the_file_s(read):
    content = lines({"trades": [{"ts": x.ms, "px": x.price}]} for x in PRINTS)
    assert read(content, as_symbol="ES").symbols == ["ES"]
    with pytest.raises(InputError, match=r'(?s)\[sources.feed\].*symbol = "..."'):
        read(content)


def test_envelope_in_doubt_is_not_read_as_a_table(read):
    assert rows(read(lines(map(change, PRINTS)))) == TRADES
    with pytest.raises(InputError, match="scale"):
        read(lines(change(x, has_schema=False) for x in PRINTS))


def test_capture_with_no_times_says_so(read):
    with pytest.raises(InputError, match=r"line 1 cannot be used \(no time at @timestamp\)"):
        read(lines(message_of("kraken.v1_tickers", x) for x in PRINTS))


@pytest.mark.parametrize(
    ("flags", "code", "said"),
    [
        ("--source desk", 0, "time,symbol,price\n2026-01-05T14:30:00Z,ES,60.25\n"),
        ("--source other", 2, "no table [sources.other]; pass desk"),
        ("--source desk --price-column 1", 2, "no column or format flag"),
    ],
)
def test_source_flag_applies_a_mapping_and_its_zone(tmp_path, flags, code, said):
    (tmp_path / "feed").write_text('{"k": "ES", "v": [["2026-01-05 09:30:00", 6025]]}\n')
    (tmp_path / "t.toml").write_text(
        '[sources.desk]\neach = "v[]"\nsymbol = "$.k"\ntime = "[0]"\nprice = "[1]"\nscale = 2\n'
        'timezone = "America/New_York"\n'
    )
    command = [
        sys.executable,
        "-m",
        "tailwatch",
        "convert",
        tmp_path / "feed",
        "--config",
        tmp_path / "t.toml",
    ]
    done = subprocess.run([*command, *flags.split()], capture_output=True, text=True)
    assert done.returncode == code
    assert said in (done.stderr if code else done.stdout)
