import tomllib

import pytest

from monitor.errors import InputError
from tailwatch.settings.portfolios import portfolios

PUT = {"underlying": "A", "type": "put", "strike": 50, "expiry": "2027-06-17"}


def test_underlying_is_a_member_and_the_option_is_not():
    text = """
    positions = { B = 5, X = -2 }
    options.X = { underlying = "A", type = "put", strike = 50, expiry = 1970-01-02 }
    """
    (tracker,) = portfolios({"book": tomllib.loads(text)})
    assert (tracker.members, tracker.model) == (("A", "B"), "fhs")
    assert tracker.declared() == {"A": 0, "B": 5, "X": -2}
    assert tracker.options[0].expiry == 86_400_000_000


@pytest.mark.parametrize(
    ("terms", "table", "message"),
    [
        ({"type": "Put"}, {}, "option X: 'Put' is not call or put"),
        ({"strike": 0}, {}, "strike must be positive"),
        ({"strike": "50"}, {}, "strike is '50', not a number"),
        ({"multiplier": float("nan")}, {}, "multiplier is nan"),
        ({"expiry": 20270617}, {}, "not a date like"),
        ({"expiry": "June"}, {}, "option X: expiry: "),
        ({"volatility": 20}, {}, "write 4% as 0.04"),
        ({"underlying": "X"}, {}, "must be a symbol"),
        ({"underlying": 7}, {}, "underlying must be text"),
        ({"strik": 5}, {}, "did you mean strike"),
        ({}, {"options": {"X": {"type": "put"}}}, "give its underlying and strike and expiry"),
        ({}, {"options": {"X": {"5": PUT}}}, "has a dot in quotes"),
        ({}, {"options": [PUT]}, "options must be a table"),
        ({}, {"options": dict.fromkeys(map(str, range(501)), PUT)}, "500 options at most"),
        ({}, {"positions": {"A": 1}}, "list it among the positions"),
        ({}, {"positions": None, "weights": {"X": 1}}, "not for weights"),
        ({}, {"model": "ghica"}, "only the model fhs"),
        ({}, {"multipliers": {"X": 100}}, "in the option itself"),
        ({}, {"pricing": {"rate": 4}}, "pricing: rate must be"),
        ({}, {"pricing": {"residuals": "levy"}}, "not bootstrap or t or gpd or normal"),
    ],
)
def test_fault_is_named(terms, table, message):
    table = {"positions": {"X": 1}, "options": {"X": PUT | terms}} | table
    with pytest.raises(InputError, match=message):
        portfolios({"book": {key: value for key, value in table.items() if value}})
