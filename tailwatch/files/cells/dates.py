"""Dates as people spell them, with day and month in the order that the whole column shows."""

import calendar
from datetime import UTC, datetime

import polars as pl

from tailwatch.files.cells.column import Column
from tailwatch.files.cells.inference import FormatInference

WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? )?"
_YEAR = "(?:1[7-9]|2[01])[0-9]{2}"
_MONTH = "(?:0[1-9]|1[0-2])"
MONTH_DIGITS = _YEAR + _MONTH
DAY_DIGITS = MONTH_DIGITS + "(?:0[1-9]|[12][0-9]|3[01])"
PATTERN = (
    r"[0-9]{8}|[0-9]{1,4}[-/.] ?[0-9]{1,2}[-/.] ?[0-9]{1,4}"
    r"|[0-9]{1,4}[-/. ]*[A-Z]{3,10}[-/., ]*[0-9]{1,4}"
    rf"|[A-Z]{{3,9}}[-/. ]+[0-9]{{1,2}}[-/., ]+[0-9]{{2,4}}|{_YEAR}[-/M]?{_MONTH}$"
)
_ADVICE = "pass --day-first or --month-first"
_YEAR_IS_SLOWER_BY = 4


class DayFirst(FormatInference[bool]):
    def __init__(self, given: bool | None) -> None:
        super().__init__(given)
        self._is_given = given is not None
        self._either_month = ""

    def read(self, column: Column) -> pl.Series:
        """The cells match `PATTERN` or are null."""
        readings = _readings(column.cells.unique().drop_nulls())
        dates = pl.DataFrame({"cell": column.cells}).join(
            readings, on="cell", how="left", maintain_order="left"
        )
        if not (readings["day_first"].count() or readings["month_first"].count()):
            return dates["certain"]
        self._gather(dates, column)
        return dates["certain"].fill_null(dates["day_first" if self.use() else "month_first"])

    def likeliest(self) -> bool:
        return self.counts["day"] >= self.counts["month"]

    def check(self) -> None:
        counts = self.counts
        examples = self.examples
        if self._is_given:
            chosen, other = ("day", "month") if self.fixed else ("month", "day")
            if counts[other] and not counts[chosen]:
                raise examples[other].error(f"does not fit --{chosen}-first; pass --{other}-first")
            return
        ends_slowly = counts["start changes"] > _YEAR_IS_SLOWER_BY * (counts["end changes"] + 1)
        if not (counts["year last"] or ends_slowly):
            advice = f"{_ADVICE}, or a --time-format like %y-%m-%d"
            raise examples["any"].error(f"may start or end with its year; {advice}")
        if counts["day"] and counts["month"]:
            complaint = f"has day and month in another order than other rows; mend it, or {_ADVICE}"
            raise examples["month" if self.likeliest() else "day"].error(complaint)
        if counts["either"] and not (counts["day"] or counts["month"]):
            raise examples["either"].error(f"may be {self._either_month}; {_ADVICE}")

    def _gather(self, dates: pl.DataFrame, column: Column) -> None:
        by_day = dates["day_first"]
        by_month = dates["month_first"]
        uncertain = by_day.is_not_null() | by_month.is_not_null()
        self.add_evidence("any", uncertain, column)
        self.add_evidence("day", uncertain & by_month.is_null(), column)
        self.add_evidence("month", uncertain & by_day.is_null(), column)
        self.add_evidence("year last", uncertain & dates["short_year_first"].is_null(), column)
        # Wherever dates are written with points, the day comes first.
        differ = ((by_day != by_month) & ~column.cells.str.contains(r"\.")).fill_null(False)
        self.add_evidence("either", differ, column)
        if differ.any() and not self._either_month:
            both = (order.filter(differ)[0].month for order in (by_month, by_day))
            self._either_month = " or ".join(calendar.month_name[month] for month in both)
        spellings = column.cells.filter(uncertain).unique(maintain_order=True).str
        self.counts["start changes"] += len(spellings.head(2).rle()) - 1
        self.counts["end changes"] += len(spellings.tail(2).rle()) - 1


def _readings(spellings: pl.Series) -> pl.DataFrame:
    """Each spelling's date if it is `certain`, or else its date under each order."""
    text = (
        pl.col("cell")
        .str.replace(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", "$1-$2-$3")
        .str.replace(r"^([0-9]{4})[-/M]?([0-9]{2})$", "$1-$2-01")
        .str.replace(r"([A-Z]{3})[A-Z]*", "-$1-")
        .str.replace_all(r"[-/., ]+", "-")
        .str.strip_chars("-")
    )
    year_first = text.str.contains("^[0-9]{4}")
    year_last = pl.when(~year_first).then(_with_century(text))
    starts_with_year = pl.when(year_first).then(text)
    return pl.DataFrame({"cell": spellings}).with_columns(
        certain=pl.coalesce(
            *(_date(starts_with_year, form) for form in ("%Y-%m-%d", "%Y-%b-%d")),
            *(_date(year_last, form) for form in ("%d-%b-%Y", "%b-%d-%Y")),
        ),
        day_first=_date(year_last, "%d-%m-%Y"),
        month_first=_date(year_last, "%m-%d-%Y"),
        short_year_first=_date(pl.when(text.str.contains("^[0-9]{2}-")).then(text), "%y-%m-%d"),
    )


def _with_century(text: pl.Expr) -> pl.Expr:
    """A year of two digits is the latest such year that is not after next year."""
    latest = datetime.now(UTC).year + 1
    short = text.str.extract("-([0-9]{2})$").cast(pl.Int32)
    year = latest - (latest - short) % 100
    return pl.coalesce(text.str.head(-2) + year.cast(pl.String), text)


def _date(text: pl.Expr, form: str) -> pl.Expr:
    return text.str.to_date(form, strict=False)
