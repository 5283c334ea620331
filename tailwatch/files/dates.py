"""Dates as people spell them, with day and month in the order that the whole column shows."""

import calendar
from datetime import UTC, datetime

import polars as pl

from tailwatch.files.table import Reading, Table

PATTERN = (
    r"[0-9]{8}|[0-9]{1,4}[-/.] ?[0-9]{1,2}[-/.] ?[0-9]{1,4}"
    r"|[0-9]{1,4}[-/. ]*[A-Z]{3,9}[-/., ]*[0-9]{1,4}|[A-Z]{3,9}[-/. ]+[0-9]{1,2}[-/., ]+[0-9]{2,4}"
)
_ADVICE = "pass --day-first or --month-first"


def read_dates(table: Table, cells: pl.Series, day_first: bool | None) -> Reading:
    """`cells` match `PATTERN` or are null."""
    spellings = cells.unique().drop_nulls()
    readings = _readings(spellings)
    dates = pl.DataFrame({"cell": cells}).join(
        readings, on="cell", how="left", maintain_order="left"
    )
    if dates["day_first"].is_null().all() and dates["month_first"].is_null().all():
        return Reading(dates["certain"])
    if day_first is None:
        day_first = _infer_day_first(table, dates)
    chosen, other = ("day_first", "month_first") if day_first else ("month_first", "day_first")
    if not _only(dates, chosen, other).any() and (against := _only(dates, other, chosen)).any():
        flag, other_flag = chosen.replace("_", "-"), other.replace("_", "-")
        raise table.error(against, cells, f"does not fit --{flag}; pass --{other_flag}")
    return Reading(dates["certain"].fill_null(dates[chosen]), chosen.replace("_", " "))


def _readings(spellings: pl.Series) -> pl.DataFrame:
    """Each spelling's date if it is `certain`, or else its date under each order."""
    text = (
        pl.col("cell")
        .str.replace(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", "$1-$2-$3")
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


def _only(dates: pl.DataFrame, order: str, other: str) -> pl.Series:
    return dates[order].is_not_null() & dates[other].is_null()


def _infer_day_first(table: Table, dates: pl.DataFrame) -> bool:
    by_day, by_month = dates["day_first"], dates["month_first"]
    uncertain = by_day.is_not_null() | by_month.is_not_null()
    if dates["short_year_first"].filter(uncertain).is_not_null().all():
        complaint = f"may start or end with its year; write the year in full, or {_ADVICE}"
        raise table.error(uncertain, dates["cell"], complaint)
    only_day = _only(dates, "day_first", "month_first")
    only_month = _only(dates, "month_first", "day_first")
    if only_day.any() and only_month.any():
        rarer = only_day if only_day.sum() < only_month.sum() else only_month
        complaint = f"has day and month in another order than other rows; mend it, or {_ADVICE}"
        raise table.error(rarer, dates["cell"], complaint)
    differ = (by_day != by_month).fill_null(False)
    if differ.any() and not (only_day | only_month).any():
        row = differ.arg_true()[0]
        months = " or ".join(calendar.month_name[order[row].month] for order in (by_month, by_day))
        raise table.error(differ, dates["cell"], f"may be {months}; {_ADVICE}")
    return not only_month.any()
