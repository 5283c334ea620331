"""Which columns make the time."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

import numpy as np
import polars as pl

from tailwatch.files.cells import dates, shapes
from tailwatch.files.cells.column import mostly
from tailwatch.files.layout import names
from tailwatch.files.layout.sample import Sample

_CLOCK_DIGITS = r"^[0-9]{1,9}(?:\.[0-9]+)?$"
_PARTS = "year", "month", "day", "hour", "minute", "second"
_FIRST_EPOCH = 3e8
_MONTH_IN_SECONDS = 32 * 86_400
_UNITS = 1, 1e3, 1e6, 1e9
_COLUMNS_SEEN = 40
_CELLS_SEEN = 30


def time_columns(sample: Sample) -> tuple[int, ...]:
    """None, one, a date and a time of day, or a year, a month, a day and so on."""
    if sample.options.time_column:
        return sample.given("--time-column", sample.options.time_column, len(_PARTS))
    found = _date_and_clock(sample)
    return (*found, *_suffixes(sample, found[-1])) if found else ()


def _suffixes(sample: Sample, clock: int) -> Iterator[int]:
    """The columns right after a bare time of day that hold its AM or PM, and its zone."""
    some = sample.some(clock)
    position = clock + 1
    is_bare = mostly(some.str.contains(r"^(?:.*[ T])?[0-9]{1,2}:[0-9:.]+$"))
    if not is_bare or sample.options.time_format or sample.rows[str(clock)].dtype.is_temporal():
        return
    is_on_a_dial = some.str.contains(r"(?:^|[ T])(?:0?[1-9]|1[0-2]):").all()
    is_local = not re.search("(?i)utc|gmt", sample.grid.headings[clock])
    for pattern, is_possible in (shapes.HALF, is_on_a_dial), (shapes.ZONE, is_local):
        is_free = position in sample.positions and sample.role(position) is None
        if is_possible and is_free and mostly(sample.some(position).str.contains(pattern)):
            yield position
            position += 1


def _date_and_clock(sample: Sample) -> tuple[int, ...]:
    times = sample.named("time")
    days = sample.named("date")
    for position in times:
        if _is_clock(sample, position):
            if (day := next(filter(lambda at: _has_times(sample, at), days), None)) is not None:
                return day, position
        elif _has_times(sample, position):
            return _with_its_clock(sample, position)
    if days and _has_times(sample, days[0]):
        return _with_its_clock(sample, days[0])
    if parts := _parts(sample):
        return parts
    for position in [*days, *sample.positions[:_COLUMNS_SEEN]]:
        if _has_dates(sample, position):
            return _with_its_clock(sample, position)
    # A column that is named but holds no time is chosen too, for the error to point at.
    return tuple([*days, *times][:1]) or _epochs(sample)


def further_dates(sample: Sample, time: tuple[int, ...]) -> list[int]:
    """Those that start another table, to the right of the first one's numbers."""
    later = sample.positions[time[-1] + 2 :]
    heading = sample.grid.headings[time[0]]
    return [
        at
        for at in later
        if sample.grid.headings[at] == heading != "" or _holds(sample, at, shapes.is_date)
    ]


def _holds(sample: Sample, position: int, test: Callable[[str], bool]) -> bool:
    if sample.rows[str(position)].dtype.is_temporal():
        return not sample.is_empty(position)
    some = sample.some(position)
    cells = some.gather_every(len(some) // _CELLS_SEEN + 1)
    return mostly(pl.Series(list(map(test, cells)), dtype=pl.Boolean))


def _has_times(sample: Sample, position: int) -> bool:
    is_formatted = sample.options.time_format is not None and not sample.is_empty(position)
    return is_formatted or _holds(sample, position, shapes.is_time)


def _has_dates(sample: Sample, position: int) -> bool:
    """Amounts and ids can look like 20240131, but hardly all of them."""
    some = sample.some(position)
    digits = f"^(?:{dates.MONTH_DIGITS}|{dates.DAY_DIGITS}(?:[0-9]{{4}}|[0-9]{{6}})?)$"
    is_plain = sample.role(position) not in {*names.VALUES, "symbol", "other"}
    is_compact = is_plain and some.str.contains(digits).sum() > 0.6 * len(some)
    return is_compact or _holds(sample, position, shapes.is_date)


def _is_clock(sample: Sample, position: int) -> bool:
    some = sample.some(position)
    is_beside_a_date = bool(sample.named("date"))
    return mostly(some.str.contains(shapes.CLOCK + f"|{_CLOCK_DIGITS}" * is_beside_a_date))


def _with_its_clock(sample: Sample, day: int) -> tuple[int, ...]:
    some = sample.some(day)
    has_clock = some.str.contains(":") & ~some.str.contains(r"[T ]00:00(?::00[.0]*)?$")
    if has_clock.any() or some.str.contains("^[0-9]{9}").any():
        return (day,)
    # A clock elsewhere may be the time of the day's high, unless the dates need one.
    are_repeated = sample.rows[str(day)].n_unique() <= len(sample.rows) / 2
    others = sample.positions[:_COLUMNS_SEEN] if are_repeated else []
    unnamed = [at for at in others if not sample.grid.headings[at]]
    for position in [*sample.named("time"), *sample.positions[day + 1 : day + 2], *unnamed]:
        if position != day and mostly(sample.some(position).str.contains(shapes.CLOCK)):
            return day, position
    return (day, day + 1) if _is_clock_in_digits(sample, day) else (day,)


def _is_clock_in_digits(sample: Sample, day: int) -> bool:
    """Whole numbers after a date that repeats, which rise through each day and then start again."""
    position = day + 1
    if position not in sample.positions or sample.role(position) not in (None, "time", "hour"):
        return False
    is_whole = sample.some(position).str.contains("^[0-9]{1,9}$").all()
    if not is_whole or sample.is_empty(position) or sample.named("minute"):
        return False
    cells = sample.rows[str(day)]
    steps = np.diff(sample.numbers(position))[(cells == cells.shift())[1:].fill_null(False)]
    rises = np.sum(steps > 0)
    falls = np.sum(steps < 0)
    return bool(len(steps) > len(cells) / 2 and max(rises, falls) > 10 * min(rises, falls))


def _parts(sample: Sample) -> tuple[int, ...]:
    found: list[int] = []
    for part in _PARTS:
        if not sample.named(part):
            break
        found += sample.named(part)[:1]
    return tuple(found) if len(found) >= 3 else ()


def _epochs(sample: Sample) -> tuple[int, ...]:
    """Ids pass for epoch seconds, but not for finer units, and most count in ones."""
    found = {
        at: reading
        for at in sample.positions[:_COLUMNS_SEEN]
        if sample.role(at) is None and (reading := _as_epochs(sample, at))
    }
    finer = {at: each for at, each in found.items() if each[0] > 1}
    uncounted = {at: each for at, each in found.items() if not each[2]}
    found = finer or uncounted or found
    middles = [middle for _, middle, _ in found.values()]
    if middles and max(middles) - min(middles) > _MONTH_IN_SECONDS:
        cause = f"any of {sample.grid.labels(list(found))} may be the time"
        raise sample.grid.error(f"{cause}; pass --time-column")
    return tuple(found)[:1]


def _as_epochs(sample: Sample, position: int) -> tuple[float, float, bool] | None:
    """The unit in which they are ordered, past times; their median; whether they count in ones."""
    if not _holds(sample, position, shapes.is_time):
        return None
    numbers = sample.numbers(position)
    numbers = numbers[~np.isnan(numbers)]
    steps = np.diff(numbers)
    rises = np.sum(steps > 0)
    falls = np.sum(steps < 0)
    if not len(numbers) or min(rises, falls) > max(rises, falls) / 4:
        return None
    middle = float(np.median(numbers))
    now = datetime.now(UTC).timestamp()
    unit = next((u for u in _UNITS if _FIRST_EPOCH < middle / u < now + _MONTH_IN_SECONDS), None)
    counts = bool(len(steps)) and bool(np.all(np.abs(steps) == 1))
    return (unit, middle / unit, counts) if unit else None
