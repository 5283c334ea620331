"""A table's times, from one column or several, whichever way they are written."""

from collections.abc import Sequence

import polars as pl

from monitor.times import EARLIEST, LATEST
from tailwatch.files.cells import dates, epochs, shapes, timestamps
from tailwatch.files.cells.column import Column, mostly, sample
from tailwatch.files.cells.inference import FormatInference
from tailwatch.files.options import SPREADSHEET_DAYS, ReadOptions

_COMPACT = (
    f"^({dates.DAY_DIGITS})"
    r"((?:[01][0-9]|2[0-3])[0-5][0-9](?:[0-5][0-9](?:[0-9]{3})?)?)?(?:\.0)?$"
)
_CLOCK_DIGITS = r"^(?:[01][0-9]|2[0-4])[0-5][0-9](?:[0-5][0-9](?:[0-9]{3}|\.[0-9]+)?)?$"
_MONTHS_IN_A_YEAR = 12


class TimeReader:
    """Takes a time; a date and a time of day; or a year, a month, a day and perhaps more.

    Further columns may hold the AM or PM, and the zone.
    """

    def __init__(self, first: Sequence[Column], options: ReadOptions) -> None:
        self._options = options
        self._day_first = dates.DayFirst(options.day_first)
        self._unit = epochs.EpochUnit()
        self._clock = _ClockWidth()
        self.inferences = self._day_first, self._unit, self._clock
        self._suffixes = sum(map(_is_suffix, first[1:]))
        cells = self.joined(first).cells
        self._some = sample(cells)
        self._form = options.time_format or _form_of(cells)

    def joined(self, parts: Sequence[Column]) -> Column:
        end = len(parts) - self._suffixes
        stamp = self._date_and_clock(parts[:end])
        for suffix in parts[end:]:
            stamp = stamp.holding(stamp.text() + " " + suffix.text())
        return stamp

    def _date_and_clock(self, parts: Sequence[Column]) -> Column:
        if len(parts) == 1:
            return parts[0]
        texts = [part.text() for part in parts]
        if len(parts) == 2:
            date = texts[0].str.replace(r"[T ]00:00(?::00[.0]*)?$", "")
            return parts[0].holding(date + " " + self._clock.read(parts[1]))
        joined = texts[0]
        for mark, text in zip("-- ::", texts[1:], strict=False):
            joined += mark + text.str.zfill(2)
        return parts[0].holding(joined + ":00" if len(parts) == 4 else joined)

    def read(self, column: Column) -> pl.Series:
        """Microseconds, null where unreadable. `column` is what `joined` gives."""
        zone = self._options.timezone
        if column.cells.dtype.is_temporal():
            times = timestamps.from_typed(column.cells, zone)
        elif self._form == "epoch":
            times = self._unit.read(column)
        elif self._form == SPREADSHEET_DAYS:
            times = epochs.from_spreadsheet_days(column.text())
            if zone and self._some.str.contains("[.,]0*[1-9]").any():
                times = timestamps.from_typed(times.cast(pl.Datetime), zone)
        elif "%" in self._form:
            times = timestamps.from_format(column.text(), self._form, zone)
        else:
            text = column.cells.cast(pl.String)
            if self._form == "compact":
                text = column.text().str.replace(_COMPACT, "$1 $2")
            times = timestamps.from_text(column.holding(text), self._day_first, zone)
        return times.set(~times.is_between(EARLIEST, LATEST), None)

    def notes(self) -> list[str]:
        notes = {"epoch": ["epoch times"], SPREADSHEET_DAYS: ["spreadsheet days"]}.get(
            self._form, []
        )
        notes += ["day first" if way else "month first" for way in self._day_first.used]
        if self._options.timezone:
            notes.append(f"clock times with no offset in {self._options.timezone}")
        elif self._form in ("text", "compact") and self._has_bare_clocks():
            notes.append("no offset, so UTC")
        return notes

    def advice(self) -> str:
        if self._some.str.contains(timestamps.ZONE_INITIALS).any() and not self._options.timezone:
            return "pass --timezone to say which zone its letters mean"
        return "pass --time-column or --time-format, or write times like 2024-01-31T16:00:00Z"

    def _has_bare_clocks(self) -> bool:
        timed = self._some.filter(~self._some.str.contains(r"[ T]00:?00(?::?00[.0]*)?$"))
        bare = r"(?i)(?:[ T][0-9]{1,2}:?[0-9]{2}[0-9:., ]*(?:[AP]M)?|^[0-9]{12,})$"
        ends_in_its_year = timed.str.contains(r"^[^:]*\p{L}{3}[^:]* [0-9]{4}$")
        return (timed.str.contains(bare) & ~ends_in_its_year).any()


def _is_suffix(column: Column) -> bool:
    some = sample(column.cells)
    return mostly(some.str.contains(shapes.HALF) | some.str.contains(shapes.ZONE))


def _form_of(cells: pl.Series) -> str:
    some = sample(cells)
    if cells.dtype.is_temporal():
        return "text"
    if mostly(some.str.contains(_COMPACT)):
        return "compact"
    months = some.filter(some.str.contains(f"^{dates.MONTH_DIGITS}$"))
    # Early in a month, 200103 may also be 3 January 2020. Days would soon pass 12.
    if len(months) > len(some) / 2 and months.n_unique() > _MONTHS_IN_A_YEAR:
        return "text" if len(months) == some.str.contains("^[0-9]{6}$").sum() else "epoch"
    if not mostly(some.cast(pl.Float64, strict=False).is_not_null()):
        return "text"
    return SPREADSHEET_DAYS if epochs.are_spreadsheet_weekdays(some) else "epoch"


class _ClockWidth(FormatInference[int]):
    """As numbers, 09, 09:30, 09:30:00 and 09:30:00.000 have lost their leading zeros."""

    def read(self, column: Column) -> pl.Series:
        clock = column.text()
        if not clock.count() or mostly(sample(clock).str.contains("[:hH]")):
            return clock
        whole = clock.str.extract("^([0-9]+)")
        for width in 2, 4, 6:
            self.counts[f"over {width}"] += int((whole.str.len_bytes() > width).sum())
        digits = whole.str.zfill(self.use()).str.pad_end(4, "0")
        padded = (digits + clock.str.replace("^[0-9]+", "")).fill_null(clock)
        self.counts["all"] += len(clock)
        self.add_evidence("unfit", ~padded.str.contains(_CLOCK_DIGITS), column)
        return padded

    def likeliest(self) -> int:
        widths = {6: 9, 4: 6, 2: 4}
        return next((widths[least] for least in widths if self.counts[f"over {least}"]), 2)

    def check(self) -> None:
        # Seconds since midnight pass for a clock's digits in six rows out of ten.
        if self.counts["unfit"] > max(1, self.counts["all"] / 10):
            raise self.examples["unfit"].error("is not a time of day; write it like 09:30:00")
