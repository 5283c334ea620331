import gzip

import numpy as np
import pytest

from monitor.tick_kinds import PRICE, RETURN
from tailwatch.files.history import BATCH_ROWS, open_history
from tests.tailwatch.files.samples import at, csv, ticks, times, values

PLAIN = csv("2024-01-02,Nestlé,96.5", "2024-01-03,Nestlé,97")
EXPECTED = [("Nestlé", at("2024-01-02"), 96.5), ("Nestlé", at("2024-01-03"), 97)]
LAYOUTS = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip in two members": b"".join(gzip.compress(p.encode()) for p in (PLAIN[:9], PLAIN[9:])),
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")},
    **{name: PLAIN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "split accent": PLAIN.replace("é", "e\u0301", 1),
    "padded symbol": PLAIN.replace("é", "é \0\0", 1),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "pipes": PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", " , "),
    "quotes": '"' + PLAIN.replace(",", '","').replace("\n", '"\n"') + '","",""',
    "spaced quotes": PLAIN.replace("Nestlé", ' "Nestlé" '),
    "titles": 'sep=,\nPrices, "daily\nDate,2024-02-01\n\n' + PLAIN,
    "blank rows": PLAIN.replace("\n", "\n\n  \n,,\n"),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "trailing separators below the header": PLAIN.replace(".5\n", ".5,,\n"),
    "synonyms": PLAIN.replace("time,symbol,price", "DATE,<Ticker>,Adj. Close "),
    "other columns": csv(
        '96.5,"a, ""b""",Nestlé,2024-01-02',
        '97,5" disk,Nestlé,2024-01-03',
        header="price,note,symbol,time",
    ),
    "last cells left off": PLAIN.replace("price", "price,note").replace(".5", ".5,split"),
    "stray byte in an unused column": PLAIN.encode().replace(b"\n", b",\xe9\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_does_not_change_what_is_read(read, layout):
    history = read(LAYOUTS[layout])
    assert ticks(history) == EXPECTED
    assert history.skipped == []


@pytest.mark.parametrize(
    ("encoding", "symbol"), [("cp1252", "Nestlé"), ("cp1251", "Газпром"), ("cp932", "ソニー")]
)
def test_code_page_is_read_when_named(read, encoding, symbol):
    content = csv(f"2024-01-02,{symbol},1").encode(encoding)
    assert ticks(read(content, encoding=encoding)) == [(symbol, at("2024-01-02"), 1)]


def test_quotes_give_their_mid_even_when_crossed(read):
    rows = "2024-01-02,1,2", "2024-01-03,4,3", "2024-01-04,1.5e308,1.5e308"
    history = read(csv(*rows, header="time,bid,ask"))
    assert values(history) == [1.5, 3.5, 1.5e308]
    assert history.priced
    assert set(next(history.batches()).kind) == {PRICE}


def test_returns_may_be_negative_or_zero(read):
    history = read(csv("2024-01-02,-0.25", "2024-01-03,0", header="time,return"))
    assert values(history) == [-0.25, 0]
    assert not history.priced
    assert set(next(history.batches()).kind) == {RETURN}


def test_file_name_is_the_symbol_and_the_description_says_what_was_used(read):
    content = csv("31/01/2024,9,2", "30/01/2024,9,1", header="Date,Close,Adj Close")
    history = read(content, name="BRK.B")
    assert values(history) == [1, 2]
    assert history.description == (
        "2 rows of BRK.B, 2024-01-30 to 2024-01-31 (time from 'Date'; no symbol column; "
        "price from 'Adj Close'; day first; newest first, so reversed)"
    )


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (csv("2024-01-02,SPY,1", "2024-01-03,spy,1"), "SPY and spy are kept as two symbols"),
        (csv("2024-01-02,0.8", "2024-01-03,-1.2", header="time,return"), "if they are percent"),
    ],
)
def test_description_points_out_likely_mistakes(read, content, doubt):
    assert doubt in read(content).description


def test_symbols_stay_as_written(read):
    symbols = ["NA", "null", "0700", "x^2"]
    history = read(csv(*((s, "2024-01-02", 1) for s in symbols), header="symbol,time,price"))
    assert [symbol for symbol, _, _ in ticks(history)] == symbols


def test_long_file_comes_in_bounded_batches_with_exact_numbers(tmp_path):
    prices = np.random.default_rng(1).lognormal(0, 20, BATCH_ROWS + 7).tolist()
    path = tmp_path / "long.csv"
    path.write_text(csv(*((1_700_000_000 + row, "A", price) for row, price in enumerate(prices))))
    history = open_history([path])
    assert [len(batch) for batch in history.batches()] == [BATCH_ROWS, 7]
    assert [len(batch) for batch in history.batches(small=True)] == [8192] * 8 + [7]
    assert history.rows == len(prices)
    assert values(history) == prices
    assert times(history)[-1] == (1_700_000_000 + len(prices) - 1) * 10**6
