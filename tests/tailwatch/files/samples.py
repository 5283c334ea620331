"""Small files to read, and plain views of what was read."""

from datetime import datetime

from monitor.times import from_datetime


def at(text):
    return from_datetime(datetime.fromisoformat(text))


def csv(*rows, header="time,symbol,price"):
    lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
    return "\n".join([header, *lines]) + "\n"


def ticks(history):
    return [
        (batch.symbols[symbol], time, value)
        for batch in history.batches()
        for symbol, time, value in zip(batch.symbol, batch.time, batch.value, strict=True)
    ]


def times(history):
    return [time for _, time, _ in ticks(history)]


def values(history):
    return [value for _, _, value in ticks(history)]


def skips(history):
    return [(skipped.reason, skipped.count, skipped.lines) for skipped in history.skipped]
