"""Times written as one number: since 1970, as `monitor.times.from_epoch` reads them, or in days."""

import polars as pl

from monitor.times import DAY, MILLISECOND, SECOND
from tailwatch.files.cells.column import Column
from tailwatch.files.cells.inference import FormatInference

_UNIT_STARTS = 1e11, 1e14, 1e17
"""The sizes from which a number is milliseconds, microseconds and nanoseconds."""
_NOT_EPOCHS = 1700, 1e8
"""Years, spreadsheet days, 240131 and 31012024 would all be read as the early 1970s."""
_SPREADSHEET_1970 = 25569
_SPREADSHEET_YEARS = 10_000, 73_000
_ENOUGH_DAYS = 20


class EpochUnit(FormatInference[float]):
    """The least size that every number is taken to have, since near 1970 size tells no unit.

    Times that pass through 1970 fill the sizes just under their unit's start. In the unit before,
    those would be centuries away.
    """

    def read(self, column: Column) -> pl.Series:
        cells = column.text() if column.cells.dtype == pl.String else column.cells
        numbers = cells.cast(pl.Float64, strict=False).fill_nan(None)
        size = numbers.abs()
        small = numbers.is_between(*_NOT_EPOCHS)
        self.add_evidence("small", small, column)
        self.counts["other"] += int((~small).sum())
        for start in _UNIT_STARTS:
            self.counts[f"{start} up"] += int((size >= start).sum())
            for name, top in ("near", start), ("far", start / 10):
                self.counts[f"{start} {name}"] += int(size.is_between(top / 10, top, "left").sum())
        # Nanoseconds have more digits than a float keeps.
        frame = pl.DataFrame({"number": numbers, "whole": cells.cast(pl.Int64, strict=False)})
        return frame.select(_microseconds(pl.col("number").abs().clip(self.use()))).to_series()

    def likeliest(self) -> float:
        counts = self.counts
        crossed = (
            start
            for start in _UNIT_STARTS
            if counts[f"{start} up"] and counts[f"{start} near"] > max(1, counts[f"{start} far"])
        )
        return max(crossed, default=0.0)

    def check(self) -> None:
        if self.counts["small"] > self.counts["other"]:
            advice = "pass --time-format excel for a spreadsheet's days, or one like %y%m%d"
            raise self.examples["small"].error(f"is too small for an epoch time; {advice}")


def _microseconds(size: pl.Expr) -> pl.Expr:
    milli, micro, nano = _UNIT_STARTS
    number = pl.col("number")
    whole = pl.col("whole").fill_null(number.cast(pl.Int64, strict=False))
    scale = pl.when(size < milli).then(SECOND).when(size < micro).then(MILLISECOND).otherwise(1)
    scaled = (number * scale).round().cast(pl.Int64, strict=False)
    return pl.when(size >= nano).then(-(-whole // 1000)).otherwise(scaled)


def from_spreadsheet_days(text: pl.Series) -> pl.Series:
    """To the millisecond, which is as fine as a spreadsheet goes."""
    days = text.str.replace(",", ".").cast(pl.Float64, strict=False) - _SPREADSHEET_1970
    milliseconds = (days.set(days.abs() > 1e7, None) * (DAY // MILLISECOND)).round()
    return milliseconds.cast(pl.Int64, strict=False) * MILLISECOND


def are_spreadsheet_weekdays(text: pl.Series) -> bool:
    """Days counted from another origin, or seconds since midnight, would fall on weekends too."""
    days = text.cast(pl.Float64, strict=False).cast(pl.Int64, strict=False).drop_nulls().unique()
    return (
        len(days) >= _ENOUGH_DAYS
        and days.is_between(*_SPREADSHEET_YEARS).all()
        and set(days % 7) == {2, 3, 4, 5, 6}
    )
