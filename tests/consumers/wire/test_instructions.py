import json

import msgspec
import numpy as np
import pytest

from consumers.wire.batches import decode_events
from monitor.pipeline.events import Rejection
from monitor.portfolios.definition import Change, Definition, Fill
from monitor.times import SECOND
from tailwatch.settings.portfolios import portfolios

NOW = 1_767_623_462 * SECOND
EARLIER = NOW - 60 * SECOND
FILL = {"id": "a", "symbol": "A", "quantity": 5, "price": 2.5}
OPTION = {"underlying": "A", "type": "put", "strike": 9, "expiry": "2030-01-18"}
[DESK] = portfolios(
    {"desk": {"positions": {"A": 1, "P": 2}, "options": {"P": OPTION}, "limits": {"var": 5}}}
)


def decoded(**fields):
    record = json.dumps({"portfolio": "desk", **fields}).encode()
    [event] = decode_events([record], np.array([NOW]))
    return event if isinstance(event, Rejection) else event.change


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"fill": FILL}, Fill("desk", "a", NOW, "A", 5, 2.5)),
        ({"fill": FILL, "time": EARLIER}, Fill("desk", "a", EARLIER, "A", 5, 2.5)),
        ({"fill": FILL | {"time": EARLIER}, "time": NOW}, Fill("desk", "a", EARLIER, "A", 5, 2.5)),
        ({"fill": FILL | {"id": 0, "price": "2.5"}}, Fill("desk", "0", NOW, "A", 5, 2.5)),
        ({"fill": FILL | {"side": "SELL", "fee": 1}}, Fill("desk", "a", NOW, "A", -5, 2.5, 1)),
        ({"fill": FILL | {"side": "sell", "quantity": -5}}, Fill("desk", "a", NOW, "A", -5, 2.5)),
        ({"fill": FILL | {"corrects": 7}}, Fill("desk", "a", NOW, "A", 5, 2.5, replaces="7")),
        ({"fill": {"cancels": 7}}, Fill("desk", "cancel of 7", NOW, replaces="7")),
        ({"fill": FILL | {"cancels": "a"}}, Fill("desk", "cancel of a", NOW, replaces="a")),
        ({"positions": {"A": 1}}, Change("desk", {"A": 1}, NOW, True, unit="money")),
        ({"weights": {"A": 1}, "time": NOW}, Change("desk", {"A": 1}, NOW, unit="return")),
        ({"snapshot": {}, "time": EARLIER}, Change("desk", {}, EARLIER, is_snapshot=True)),
        ({"definition": None}, Definition("desk", None, NOW)),
        ({"definition": json.loads(msgspec.json.encode(DESK))}, Definition("desk", DESK, NOW)),
    ],
)
def test_a_record_gives_its_instruction(fields, expected):
    assert decoded(**fields) == expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"id": None}, "no `id`"),
        ({"id": "x" * 300}, "1 to 256 characters"),
        ({"price": None, "symbol": None}, "no symbol and no price"),
        ({"price": 0}, "must be positive"),
        ({"price": "nan"}, "not a number"),
        ({"price": True}, "$.fill.price"),
        ({"quantity": 1e300}, "not a number within"),
        ({"quantity": 0}, "is 0"),
        ({"symbol": ""}, "symbol"),
        ({"side": "buy", "quantity": -5}, "contradicts"),
        ({"side": "hold"}, "neither buy nor sell"),
        ({"corrects": "b", "cancels": "b"}, "not both"),
        ({"time": "noon"}, "time 'noon'"),
    ],
)
def test_a_bad_fill_is_rejected_under_its_portfolio(changes, words):
    _, reason, portfolio, cause = decoded(fill=FILL | changes)
    assert words in reason
    assert (portfolio, cause) == ("desk", "fill")


def test_a_fill_that_names_no_portfolio_is_still_a_fill():
    assert decoded(fill=FILL, portfolio=None)[2:] == ("", "fill")


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"positions": {}},
        {"positions": {"A": 1}, "snapshot": {"A": 1}},
        {"snapshot": {"A": None}},
        {"snapshot": {"": 1}},
        {"weights": {"A": 60}},
    ],
)
def test_a_bad_change_is_rejected(fields):
    assert decoded(**fields)[2:] == ("desk", "rejected")


@pytest.mark.parametrize(
    "changes",
    [
        {"name": "other"},
        {"members": ["A", "A"]},
        {"members": ["B"]},
        {"holdings": []},
        {"holdings": ["nan"]},
        {"multipliers": [0]},
        {"model": "dcc", "options": []},
        {"unit": "return"},
        {"wait": -1},
        {"currency": "euro"},
        {"limits": [{"figure": "var", "amount": -1, "level": None, "warning": 0.8}]},
    ],
)
def test_a_definition_that_the_parser_did_not_make_is_rejected(changes):
    assert isinstance(decoded(definition=msgspec.to_builtins(DESK) | changes), Rejection)
