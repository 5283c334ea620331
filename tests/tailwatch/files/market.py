"""A made-up market, to fill the layouts of vendors with."""

import random
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from monitor.times import from_datetime


class Price(float):
    """Also formats as `de` (1.234,50), `fr` (1 234,50) and `comma` (1234,50)."""

    def __format__(self, style):
        marks = {"de": ".", "fr": "\xa0", "comma": ""}
        if style not in marks:
            return super().__format__(style)
        return f"{self:,.2f}".translate({ord(","): marks[style], ord("."): ","})


class Row(NamedTuple):
    t: datetime
    o: Price
    h: Price
    l: Price  # noqa: E741
    c: Price
    adjusted: Price
    bid: Price
    ask: Price
    other: Price
    """The close of another instrument."""
    change: Price
    """Of the close, in percent."""
    volume: int
    size: float
    n: int
    side: str

    def fields(self):
        us = from_datetime(self.t)
        epochs = {"s": us // 10**6, "ms": us // 1000, "us": us, "ns": us * 1000}
        extra = {"fraction": self.change / 100, "id": 1_400_000_000 + self.n, "mid": self.mid}
        return self._asdict() | epochs | extra | {"days": us / 864e8 + 25569}

    @property
    def mid(self):
        return (self.bid + self.ask) / 2


def market(pace, count=60):
    """`pace` is days (weekdays only), minutes or ticks."""
    dice = random.Random(pace)
    move = {"days": 0.01, "minutes": 0.0005, "ticks": 0.00005}[pace]
    time = datetime(2024, 1, 15, tzinfo=UTC) + timedelta(hours=14.5 * (pace != "days"))
    close = 1234.5
    other = 56.7
    rows = []
    for n in range(count):
        before = close
        opening = round(close * (1 + dice.gauss(0, move / 4)), 2)
        close = round(opening * (1 + dice.gauss(0, move)), 2)
        other = round(other * (1 + dice.gauss(0, move)), 4)
        high = round(max(opening, close) * (1 + dice.random() * move), 2)
        low = round(min(opening, close) * (1 - dice.random() * move), 2)
        adjusted = round(close * (0.97 if n < count / 2 else 1), 4)
        quotes = round(close - 0.02, 2), round(close + 0.01 * dice.randint(1, 4), 2)
        change = round(100 * (close / before - 1), 2)
        prices = map(Price, (opening, high, low, close, adjusted, *quotes, other, change))
        sizes = dice.randint(10_000, 900_000), round(dice.expovariate(2) + 0.001, 3)
        rows.append(Row(time, *prices, *sizes, n, dice.choice(["buy", "sell"])))
        steps = {"days": 86_400 * (3 if time.weekday() == 4 else 1), "minutes": 60}
        time += timedelta(seconds=steps.get(pace) or dice.randint(1, 9))
    return rows


def export(rows, head, line, foot=""):
    return head + "".join(line.format(**row.fields()) + "\n" for row in rows) + foot
