"""A table's dates and times, however they are written, to microseconds since 1970 in UTC."""

import polars as pl

from monitor.times import DAY, EARLIEST, HOUR, LATEST, MINUTE, SECOND
from tailwatch.files import dates
from tailwatch.files.epochs import read_epochs
from tailwatch.files.options import ReadOptions
from tailwatch.files.table import Reading, Table

_ISO_FORMS = (
    "%+",  # RFC 3339, which has a quicker parser of its own.
    "%Y-%m-%d",
    *(
        f"%Y-%m-%d{gap}%H:%M{seconds}{zone}"
        for gap in "T "
        for seconds in (":%S%.f", "")
        for zone in ("%#z", "")
    ),
)
_STAMP = (
    rf"^(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? )?(?<date>{dates.PATTERN})"
    r"(?:[T,\s]+(?<hour>[0-9]{1,2}):?(?<minute>[0-9]{2})"
    r"(?::?(?<second>[0-9]{2})(?:[.,]?(?<fraction>[0-9]+))?)?\s*(?<half>[AP]M)?"
    r"\s*(?<zone>(?:Z|UTC|GMT)?(?:(?<sign>[+-])(?<hours>[0-9]{1,2}):?(?<minutes>[0-9]{2})?)?))?$"
)
_COMPACT = (
    r"^((?:1[7-9]|2[01])[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01]))"
    r"((?:[01][0-9]|2[0-3])[0-5][0-9](?:[0-5][0-9])?)?(?:\.0)?$"
)
_CLOCK = r"^(?:[0-9]{1,2}:[0-9]{2}.*|[0-9]{1,9}(?:\.[0-9]+)?)$"
_CLOCK_DIGITS = r"^(?:[01][0-9]|2[0-4])[0-5][0-9](?:[0-5][0-9](?:[0-9]{3})?)?$"
_SAMPLE = 200


def read_times(table: Table, options: ReadOptions) -> Reading:
    cells = time_cells(table)
    if cells.dtype.is_temporal():
        reading = Reading(_from_typed(cells, options.timezone))
    elif _mostly(_sample(cells).str.contains(_COMPACT)):
        spaced = cells.cast(pl.String).str.strip_chars().str.replace(_COMPACT, "$1 $2")
        reading = _from_any_text(table, spaced, options)
    elif _mostly(_sample(cells).cast(pl.Float64, strict=False).is_not_null()):
        reading = read_epochs(table, cells.str.strip_chars() if cells.dtype == pl.String else cells)
    else:
        reading = _from_text(table, cells.cast(pl.String), options)
    times = reading.values
    return Reading(times.set(~times.is_between(EARLIEST, LATEST), None), reading.note)


def time_roles(table: Table) -> list[str]:
    """The columns that make the time: both, if one has the date and one the time of day."""
    if "date" not in table.headings:
        return ["time"]
    if "time" not in table.headings or table.cells["time"].is_null().all():
        return ["date"]
    is_clock = _mostly(_sample(table.cells["time"]).str.contains(_CLOCK))
    return ["date", "time"] if is_clock else ["time"]


def time_cells(table: Table) -> pl.Series:
    roles = time_roles(table)
    if len(roles) == 1:
        return table.cells[roles[0]]
    date, clock = (table.cells[role].cast(pl.String).str.strip_chars() for role in roles)
    if not _mostly(_sample(clock).str.contains(":", literal=True)):
        clock = _pad_clock(table, clock)
    return date.str.replace(r"[T ]00:00:00[.0]*$", "") + " " + clock


def _pad_clock(table: Table, clock: pl.Series) -> pl.Series:
    """As numbers, 09:30, 09:30:00 and 09:30:00.000 have lost their leading zeros."""
    longest = max(map(len, _sample(clock).str.extract("^([0-9]*)")))
    padded = clock.str.zfill(4 if longest <= 4 else 6 if longest <= 6 else 9)
    # Seconds since midnight pass for a clock's digits in six rows out of ten.
    unfit = ~padded.str.contains(_CLOCK_DIGITS)
    if unfit.sum() > max(1, len(clock) / 10):
        raise table.error(unfit, clock, "is not a time of day; write it like 09:30:00")
    return padded


def _sample(cells: pl.Series) -> pl.Series:
    filled = cells.drop_nulls()
    return filled.gather_every(len(filled) // _SAMPLE + 1).cast(pl.String).str.strip_chars()


def _mostly(matches: pl.Series) -> bool:
    return matches.sum() > len(matches) / 2


def _from_typed(cells: pl.Series, timezone: str | None) -> pl.Series:
    """A bare date names a day, so no zone moves it."""
    dtype = cells.dtype
    if not isinstance(dtype, pl.Datetime):
        return cells.dt.epoch("d").cast(pl.Int64) * DAY
    if timezone and dtype.time_zone is None:
        cells = cells.dt.replace_time_zone(timezone, ambiguous="null", non_existent="null")
    if dtype.time_unit == "ns":
        return -(-cells.dt.epoch("ns") // 1000)  # Rounding up keeps the tick in its own bar.
    return cells.dt.epoch("us")


def _from_text(table: Table, cells: pl.Series, options: ReadOptions) -> Reading:
    """The quick way for the rows in the column's main ISO form, the slow way for the rest."""
    times = _from_iso(cells, options.timezone)
    missed = ~times.is_between(EARLIEST, LATEST).fill_null(False)
    if not missed.any():
        return Reading(times)
    rest = _from_any_text(table.only(missed), cells.filter(missed), options)
    return Reading(times.scatter(missed.arg_true(), rest.values), rest.note)


def _from_iso(cells: pl.Series, timezone: str | None) -> pl.Series:
    sample = _sample(cells)
    form = next((form for form in _ISO_FORMS if _mostly(_iso(sample, form).is_not_null())), None)
    if form is None:
        return pl.repeat(None, len(cells), dtype=pl.Int64, eager=True)
    times = _from_typed(_iso(cells, form), timezone)
    if (cells.str.len_bytes() > len("2024-01-31T16:00:00.000000")).any():
        times += cells.str.contains(r"\.[0-9]{6}0*[1-9]").cast(pl.Int64)
    return times


def _iso(cells: pl.Series, form: str) -> pl.Series:
    text = pl.first().str
    if form == "%Y-%m-%d":
        parsed = text.to_date(form, strict=False, cache=False)
    else:
        parsed = text.to_datetime(form, time_unit="us", strict=False, cache=False)
    return cells.to_frame().select(parsed).to_series()  # A frame uses every core, a series one.


def _from_any_text(table: Table, cells: pl.Series, options: ReadOptions) -> Reading:
    text = cells.str.normalize("NFKC").str.strip_chars().str.to_uppercase()
    parts = text.str.extract_groups(_STAMP).struct.unnest()
    days = dates.read_dates(table, parts["date"], options.day_first)
    midnight = _from_typed(days.values, None)
    wall = midnight + parts.select(_time_of_day()).to_series()
    parts = parts.with_columns(
        midnight=midnight, wall=wall, local=_from_typed(wall.cast(pl.Datetime), options.timezone)
    )
    time = (
        pl.when(pl.col("hour").is_null())
        .then("midnight")
        .when(pl.col("zone") == "")
        .then("local")
        .otherwise(pl.col("wall") - _offset())
    )
    return Reading(parts.select(time).to_series(), days.note)


def _part(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64).fill_null(0)


def _time_of_day() -> pl.Expr:
    hour, minute, second, half = _part("hour"), _part("minute"), _part("second"), pl.col("half")
    on_dial = pl.when(hour <= 12).then(hour % 12 + 12 * (half == "PM").cast(pl.Int64))
    hour = pl.when(half.is_null()).then(hour).otherwise(on_dial)
    nanoseconds = pl.col("fraction").str.head(9).str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    time = hour * HOUR + minute * MINUTE + second * SECOND + (nanoseconds + 999) // 1000
    return pl.when(time <= DAY, minute < 60, second <= 60).then(time)


def _offset() -> pl.Expr:
    size = _part("hours") * HOUR + _part("minutes") * MINUTE
    signed = pl.when(pl.col("sign") == "-").then(-size).otherwise(size)
    return pl.when(size < DAY, _part("minutes") < 60).then(signed)
