"""Dates with their times of day, typed or in words, to microseconds since 1970 in UTC."""

from contextlib import suppress

import polars as pl

from monitor.times import DAY, EARLIEST, HOUR, LATEST, MINUTE, SECOND
from tailwatch.files.cells import dates, months
from tailwatch.files.cells.column import Column, mostly, sample

_FIXED_FORMS = {
    f"0000-00-00{gap}00:00:00{zeros}{zone}": f"%Y-%m-%d{gap}%H:%M:%S{fraction}{zone}"
    for gap in "T "
    for zeros, fraction in (("", ""), (".000", ".%3f"), (".000000", ".%6f"))
    for zone in ("Z", "")
}
"""polars reads these four times as fast, as every field has its place."""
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
    rf"^{dates.WEEKDAY}(?<date>{dates.PATTERN})\.?"
    r"(?:[-TD,_:@\s]+(?<hour>[0-9]{1,2})[:.H]?(?<minute>[0-9]{2})"
    r"(?:[:.]?(?<second>[0-9]{2})(?:[.,: ]?(?<fraction>[0-9]+))?)?\s*(?<half>[AP]M)?"
    r"\s*(?<zone>(?:Z|UTC|GMT)?(?:(?<sign>[+-])(?<hours>[0-9]{1,2}):?(?<minutes>[0-9]{2})?)?))?$"
)
_ZONE_NAME = r"\s([A-Z][A-Za-z]+(?:/[A-Za-z_]+){1,2})$"
ZONE_INITIALS = r"\s(?:[A-LN-Z][A-Z]{0,2}T|M[DES]?T|MSK)$"
"""Like EST or CET: they are often written all year round, and IST has three meanings."""
_MAX_ZONES = 50
_RESPELLINGS = {
    r"\s*UHR$": "",
    r"([AP])\.M\.?": "${1}M",
    r"([+-][0-9]{4}) \(.*\)$": "$1",  # JavaScript names the zone after its offset.
    r"^([A-Z]{3} [A-Z]{3}) +([0-9]{1,2}) ([0-9]+:.*) ([0-9]{4})$": "$1 $2 $4 $3",  # C's ctime.
}


def from_typed(cells: pl.Series, timezone: str | None) -> pl.Series:
    """A bare date names a day, so no zone moves it."""
    dtype = cells.dtype
    if not isinstance(dtype, pl.Datetime):
        return cells.dt.epoch("d").cast(pl.Int64) * DAY
    if timezone and dtype.time_zone is None:
        cells = cells.dt.replace_time_zone(timezone, ambiguous="null", non_existent="null")
    if dtype.time_unit == "ns":
        return -(-cells.dt.epoch("ns") // 1000)  # Rounding up keeps the tick in its own bar.
    return cells.dt.epoch("us")


def from_text(column: Column, day_first: dates.DayFirst, timezone: str | None) -> pl.Series:
    """The quick way for the rows in the column's main ISO forms, the slow way for the rest."""
    form = _main_iso_form(column.cells)
    times = _from_iso(column.cells, form, timezone) if form else None
    if times is None or not (found := times.is_between(EARLIEST, LATEST).fill_null(False)).any():
        return _from_zoned_text(column, day_first, timezone)
    if found.all():
        return times
    read_rest = from_text if mostly(found) else _from_zoned_text
    return times.scatter((~found).arg_true(), read_rest(column.only(~found), day_first, timezone))


def from_format(text: pl.Series, form: str, timezone: str | None) -> pl.Series:
    moments = text.str.to_datetime(form, time_unit="us", strict=False)
    has_clock = any(field in form for field in ("%H", "%I", "%T", "%R", "%k", "%l"))
    return from_typed(moments, timezone if has_clock else None)


def _main_iso_form(cells: pl.Series) -> str | None:
    some = sample(cells)
    if not mostly(some.str.contains("^[0-9]{4}-")):
        return None
    usual = some.str.replace_all("[0-9]", "0").mode().sort()[0]
    if usual in _FIXED_FORMS:
        return _FIXED_FORMS[usual]
    return next((form for form in _ISO_FORMS if mostly(_iso(some, form).is_not_null())), None)


def _from_iso(cells: pl.Series, form: str, timezone: str | None) -> pl.Series:
    times = from_typed(_iso(cells, form), None if form.endswith("Z") else timezone)
    if "%.f" in form or form == "%+":
        times += cells.str.contains(r"\.[0-9]{6}0*[1-9]").cast(pl.Int64)
    return times


def _iso(cells: pl.Series, form: str) -> pl.Series:
    text = pl.first().str
    if form == "%Y-%m-%d":
        parsed = text.to_date(form, strict=False, cache=False)
    else:
        parsed = text.to_datetime(form, time_unit="us", strict=False, cache=False)
    return cells.to_frame().select(parsed).to_series()  # A frame uses every core, a series one.


def _from_zoned_text(column: Column, day_first: dates.DayFirst, timezone: str | None) -> pl.Series:
    """A cell may end in the name of its zone, like US/Eastern."""
    text = column.text()
    zones = text.str.extract(_ZONE_NAME)
    if not zones.count():
        return _from_any_text(column, day_first, timezone)
    bare = column.holding(text.str.replace(_ZONE_NAME, ""))
    times = pl.repeat(None, len(text), dtype=pl.Int64, eager=True)
    for zone in zones.unique(maintain_order=True).head(_MAX_ZONES):
        rows = zones.eq_missing(zone) if zone else zones.is_null()
        with suppress(pl.exceptions.PolarsError):  # An unknown zone leaves its rows unread.
            read = _from_any_text(bare.only(rows), day_first, zone or timezone)
            times.scatter(rows.arg_true(), read)
    return times


def _from_any_text(column: Column, day_first: dates.DayFirst, timezone: str | None) -> pl.Series:
    text = column.cells.str.normalize("NFKC").str.strip_chars().str.to_uppercase()
    if text.str.contains("|".join(_RESPELLINGS)).any():
        for pattern, usual in _RESPELLINGS.items():
            text = text.str.replace(pattern, usual)
    if timezone:
        text = text.str.replace(r"\sGMT$", "Z").str.replace(ZONE_INITIALS, "")
    parts = months.all_in_english(text).str.extract_groups(_STAMP).struct.unnest()
    midnight = from_typed(day_first.read(column.holding(parts["date"])), None)
    wall = midnight + parts.select(_time_of_day()).to_series()
    parts = parts.with_columns(
        midnight=midnight, wall=wall, local=from_typed(wall.cast(pl.Datetime), timezone)
    )
    time = (
        pl.when(pl.col("hour").is_null())
        .then("midnight")
        .when(pl.col("zone") == "")
        .then("local")
        .otherwise(pl.col("wall") - _offset())
    )
    return parts.select(time).to_series()


def _part(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64).fill_null(0)


def _time_of_day() -> pl.Expr:
    hour = _part("hour")
    minute = _part("minute")
    second = _part("second")
    half = pl.col("half")
    on_dial = pl.when(hour <= 12).then(hour % 12 + 12 * (half == "PM").cast(pl.Int64))
    hour = pl.when(half.is_null()).then(hour).otherwise(on_dial)
    nanoseconds = pl.col("fraction").str.head(9).str.pad_end(9, "0").cast(pl.Int64).fill_null(0)
    time = hour * HOUR + minute * MINUTE + second * SECOND + (nanoseconds + 999) // 1000
    return pl.when(time <= DAY, minute < 60, second <= 60).then(time)


def _offset() -> pl.Expr:
    size = _part("hours") * HOUR + _part("minutes") * MINUTE
    signed = pl.when(pl.col("sign") == "-").then(-size).otherwise(size)
    return pl.when(size < DAY, _part("minutes") < 60).then(signed)
