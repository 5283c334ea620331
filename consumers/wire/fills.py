"""A fill's fields, whether they come in a record, a file's row or a call."""

from typing import Annotated

import msgspec

from monitor.errors import InputError
from monitor.portfolios.definition import LONGEST_ID, Fill, checked_fill
from monitor.ticks import symbol_fault

SIGNS = {
    **dict.fromkeys(("buy", "b", "bot", "bought", "cover", "buy to cover", "long", "l"), 1),
    **dict.fromkeys(("sell", "s", "sld", "sold", "short", "sell short", "ss"), -1),
}
"""By side, as brokers write it."""

Id = str | int | None


class FillFields(msgspec.Struct, omit_defaults=True):
    """With `id`, `symbol`, `quantity` and `price`, or with `cancels` alone."""

    id: Id = None
    symbol: str | None = None
    quantity: Annotated[float, msgspec.Meta(description="Negative for a sale.")] | None = None
    price: float | None = None
    time: Annotated[str, msgspec.Meta(description="By default, now.")] | int | float | None = None
    fee: float | None = None
    side: Annotated[str, msgspec.Meta(description="`buy` or `sell`.")] | None = None
    corrects: Id = None
    cancels: Id = None


def fill_of(portfolio: str, fields: FillFields, time: int) -> Fill:
    """Raises `InputError`.

    >>> fill_of("tech", FillFields(7, "AAPL", 100, 251.3, side="Sell"), 0).quantity
    -100
    """
    id, corrects, cancels = map(_text, (fields.id, fields.corrects, fields.cancels))
    if len(corrects or cancels or "") > LONGEST_ID:
        raise InputError(f"a fill's id must have 1 to {LONGEST_ID} characters")
    if cancels and corrects:
        raise InputError("a fill has `corrects` or `cancels`, but not both")
    if cancels:
        own = id if id and id != cancels else f"cancel of {cancels}"[:LONGEST_ID]
        return checked_fill(Fill(portfolio, own, time, replaces=cancels))
    if not id:
        raise InputError("the fill has no `id`, which makes it count once if it is sent twice")
    if fields.symbol is None or fields.quantity is None or fields.price is None:
        missing = [one for one in ("symbol", "quantity", "price") if getattr(fields, one) is None]
        raise InputError(f"fill {id:.{LONGEST_ID}} has no {' and no '.join(missing)}")
    if fault := symbol_fault(fields.symbol):
        raise InputError(fault)
    quantity = signed(fields.quantity, fields.side)
    fee = fields.fee or 0.0
    return checked_fill(
        Fill(portfolio, id, time, fields.symbol, quantity, fields.price, fee, corrects)
    )


def _text(id: Id) -> str | None:
    return None if id in (None, "") else str(id)


def signed(quantity: float, side: str | None) -> float:
    if not side:
        return quantity
    if (sign := SIGNS.get(side.strip().lower().replace("_", " "))) is None:
        raise InputError(f"side {side!r:.40} is neither buy nor sell")
    if sign > 0 > quantity:
        raise InputError(f"side {side!r} contradicts the quantity {quantity:g}")
    return sign * abs(quantity)
