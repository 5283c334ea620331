"""A desk's trades as an order system and a FIX drop copy tell them."""

import json

from msgspec.structs import replace

from monitor.portfolios.definition import Fill
from monitor.times import format_time
from tests.messages import fix

AT = 1_767_623_462_250_000
SALE = Fill("tech", "E-1", AT, "AAPL", -100, 251.3)
OMS = {
    "where": {"type": "execution"},
    "portfolio": "account",
    "accounts": {"ACC-7": "tech", "9": "macro"},
    "id": "execId",
    "symbol": "ticker",
    "side": "side",
    "quantity": "qty",
    "price": "px",
    "time": "at",
    "fee": "fee",
    "cancels": "busts",
    "corrects": "amends",
}
DROP_COPY = {"portfolio": "1", "accounts": OMS["accounts"]}


def sale(**changes):
    return replace(SALE, **changes)


def execution(**changes):
    """Of `SALE`. None leaves a field out."""
    fields = {"type": "execution", "execId": "E-1", "account": "ACC-7", "ticker": "AAPL"}
    fields |= {"side": "SELL", "qty": 100, "px": "251.3", "at": format_time(AT)} | changes
    return json.dumps({name: one for name, one in fields.items() if one is not None}).encode()


def report(changes="", group=""):
    """Of `SALE`, in a larger order. A tag with no value is left out."""
    usual = "35=8|52=20260105-14:31:03|1=ACC-7|17=E-1|150=F|39=1|55=AAPL|54=2|38=900|14=400|6=250"
    usual += "|15=USD|32=100|31=251.3|60=20260105-14:31:02.250"
    fields = dict(one.split("=") for one in f"{usual}|{changes}".split("|") if one)
    told = [f"{tag}={value}" for tag, value in fields.items() if value]
    return fix("|".join([*told[:5], *filter(None, [group]), *told[5:]]))
