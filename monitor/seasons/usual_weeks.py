"""An exchange's sessions where its holidays are unknown: every day of its week, at its hours."""

from datetime import date
from typing import Any

_HOURS = (
    "name",
    "tz",
    "weekmask",
    "open_times",
    "open_offset",
    "break_start_times",
    "break_end_times",
    "close_times",
    "close_offset",
)

# Weekends that changed before the package's records begin: the last day, and the days from Monday.
_FORMER_WEEKS = {"XDFM": ("2022-01-02", "1111001"), "XSAU": ("2013-06-28", "1110011")}


def usual_schedule(calendar: Any, first: date, last: date) -> Any:
    """Like `calendar.schedule`, with no holidays or half days. None if there is no session."""
    import exchange_calendars

    if first >= last:
        return None
    rules = {name: getattr(calendar, name) for name in _HOURS}
    rules["special_weekmasks"] = list(calendar.special_weekmasks)
    if former := _FORMER_WEEKS.get(calendar.name):
        until = exchange_calendars.calendar_helpers.parse_date(former[0], raise_oob=False)
        rules["special_weekmasks"].insert(0, (None, until, former[1]))
    usual = type("UsualWeeks", (exchange_calendars.ExchangeCalendar,), rules)
    try:
        return usual(start=first, end=last).schedule
    except exchange_calendars.errors.NoSessionsError:
        return None
