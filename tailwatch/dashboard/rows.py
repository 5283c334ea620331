"""A series' status in the few figures that the overview shows."""

from typing import Any, NamedTuple

from tailwatch.dashboard.figures import rounded

_OF_PORTFOLIOS = "members", "gross", "unpriced", "currency", "parts"


class Row(NamedTuple):
    """At the highest level. A status that an earlier version stored has no days."""

    symbol: str
    level: str
    price: float | None
    move: float | None
    var: float | None
    es: float | None
    short_var: float | None
    light: str | None
    breaches: int
    window: int
    bars: int
    stale: bool
    received: float | None
    unit: str
    portfolio: dict[str, Any] | None
    limits: list[dict[str, Any]] | None
    day_var: float | None
    day_light: str | None
    day: str | None
    day_return: float | None
    is_closed: bool
    """Its day has ended, and no tick has begun the next. The two above are then that day's."""


def row_of(status: dict[str, Any]) -> Row:
    level = next(name for name in status if name.startswith("var_")).removeprefix("var_")
    unit = status.get("unit") or "return"
    portfolio = status.get("portfolio")
    digits = _digits(unit)
    is_closed = status.get("day") is None and status.get("last_day") is not None
    day = "last_day" if is_closed else "day"
    return Row(
        symbol=status["symbol"],
        level=level,
        price=rounded(status["price"], digits + 3),
        move=rounded(status["move"], digits),
        var=rounded(status[f"var_{level}"], digits),
        es=rounded(status[f"es_{level}"], digits),
        short_var=rounded(status.get(f"short_var_{level}"), digits),
        light=status[f"light_{level}"],
        breaches=status[f"breaches_{level}"],
        window=status["window"],
        bars=status["bars"],
        stale=status["stale"],
        received=status.get("received"),
        unit=unit,
        portfolio=portfolio and {key: portfolio.get(key) for key in _OF_PORTFOLIOS},
        limits=(portfolio or status).get("limits"),
        day_var=rounded(status.get(f"day_var_{level}"), digits),
        day_light=status.get("day_light_99"),
        day=status.get(day),
        day_return=rounded(status.get(f"{day}_return"), digits),
        is_closed=is_closed,
    )


def _digits(unit: str) -> int:
    """Money is shown to its last whole digit."""
    return 12 if unit == "money" else 5
