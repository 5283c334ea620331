"""Which column holds the time, the symbol and the value, told by their names."""

from collections.abc import Sequence

from monitor.errors import InputError

# Names by role, the preferred first, in lower case without spaces or punctuation.
_NAMES = {
    "time": (
        *("timestamp", "datetime", "time", "ts", "timeutc", "utctime", "gmttime"),
        *("timestamputc", "datetimeutc", "closetime", "epoch", "unix", "unixtime"),
    ),
    "date": ("date", "tradedate", "observationdate", "dateutc"),
    "symbol": ("symbol", "ticker", "sym", "instrument", "pair", "asset", "security", "name"),
    "price": (
        *("price", "adjclose", "adjustedclose", "close", "closeprice", "closingprice"),
        *("closelast", "last", "lastprice", "pxlast", "tradeprice", "mid", "midprice"),
    ),
    "bid": ("bid", "bidprice", "bestbid"),
    "ask": ("ask", "askprice", "bestask", "offer"),
    "return": ("return", "logreturn", "returns", "logreturns"),
}
_VALUES = ("price",), ("bid", "ask"), ("return",)
_NAMES_SHOWN = 12


def recognise(names: Sequence[str]) -> dict[str, int]:
    """The position of each column that would be used, by role.

    >>> recognise(["Date", "Close", "Adj Close", "Bid", "Volume"])
    {'date': 0, 'price': 2}
    """
    keys = [_key(name) for name in names]
    found = {
        role: keys.index(key)
        for role, synonyms in _NAMES.items()
        if (key := next((synonym for synonym in synonyms if synonym in keys), None))
    }
    value = next((roles for roles in _VALUES if found.keys() >= set(roles)), ())
    return {role: found[role] for role in ("date", "time", "symbol", *value) if role in found}


def lacking(roles: dict[str, int]) -> str | None:
    """What a table with these columns still needs."""
    if not roles.keys() & {"time", "date"}:
        return "time"
    return None if roles.keys() & {"price", "bid", "return"} else "price"


def choose(names: Sequence[str], where: str) -> dict[str, int]:
    """Like `recognise`, but refuses a table that lacks a column or has it twice."""
    roles = recognise(names)
    if role := lacking(roles):
        shown = ", ".join(repr(name[:40]) for name in names[:_NAMES_SHOWN])
        advice = "name the columns time,symbol,price (or bid,ask or return in place of price)"
        raise InputError(f"{where}: no {role} column among {shown}; {advice}")
    keys = [_key(name) for name in names]
    for position in roles.values():
        if keys.count(keys[position]) > 1:
            cause = f"several columns are named {names[position]!r}"
            raise InputError(f"{where}: {cause}; rename all but the one to use")
    return roles


def _key(name: str) -> str:
    # A percent sign stays: "Return %" is not a log return.
    return "".join(letter for letter in name.casefold() if letter.isalnum() or letter == "%")
