"""A file of positions: symbol and quantity."""

from pathlib import Path

from consumers.wire.fills import signed
from monitor.errors import InputError
from monitor.portfolios.definition import checked_holding
from monitor.ticks import symbol_fault
from tailwatch.files.named_columns import NamedColumns
from tailwatch.files.options import ReadOptions
from tailwatch.files.sheet import read_sheet

_SPELLINGS = {
    "symbol": "symbol",
    "quantity": "quantity, qty, position, net position, net qty, shares, held, holding",
    "portfolio": "portfolio, account, book, desk",
}


def read_positions(path: Path, portfolio: str, options: ReadOptions) -> dict[str, float]:
    """Of the rows that are this portfolio's, if a column names several."""
    columns = NamedColumns(read_sheet(path, options), _SPELLINGS, ("symbol", "quantity"))
    owners = columns.texts("portfolio")
    is_shared = (
        len(set(owners) - {None}) > 1
        or columns.headings.get("portfolio", "").lower() == "portfolio"
    )
    if is_shared and portfolio not in owners:
        heading = columns.headings["portfolio"]
        raise InputError(f"{path} has no row whose {heading!r} is {portfolio}")
    positions: dict[str, float] = {}
    first_lines: dict[str, int] = {}
    cells = columns.texts("symbol"), columns.numbers("quantity"), columns.sides(), owners
    for line, symbol, quantity, side, owner in zip(columns.lines, *cells, strict=True):
        if is_shared and owner not in (portfolio, None):
            continue
        try:
            if is_shared and owner is None:
                raise InputError("the portfolio is missing")
            symbol, quantity = _checked(symbol, quantity)
            if (first := first_lines.setdefault(symbol, line)) != line:
                raise InputError(f"line {first} has {symbol} too; add the two up in one row")
            positions[symbol] = signed(quantity, side)
        except InputError as error:
            raise columns.error(line, str(error)) from None
    return positions


def _checked(symbol: str | None, quantity: float | None) -> tuple[str, float]:
    if symbol is None or quantity is None:
        raise InputError(f"the {'quantity' if symbol else 'symbol'} is missing")
    if symbol in ("Total", "total", "TOTAL", "Sum"):
        raise InputError(f"{symbol!r} is no symbol; take out the row of totals")
    if fault := symbol_fault(symbol):
        raise InputError(fault)
    return symbol, checked_holding("the quantity", quantity)
