"""Do the calendars know the holidays that lie ahead?"""

import datetime
from collections.abc import Iterator

from consumers.checks.findings import Check, Finding
from monitor.errors import InputError
from monitor.seasons.calendars import holidays_known_until
from monitor.settings import EngineSettings

CALENDARS = Check("calendars")

_NOTICE = datetime.timedelta(days=90)


def check_calendars(settings: EngineSettings, today: datetime.date) -> Iterator[Finding]:
    """Blocks for a second or two on each."""
    names = {settings.calendar, *(name for _, name in settings.calendars)}
    for name in sorted(filter(None, names)):
        try:
            end = holidays_known_until(name)
        except InputError as error:
            yield CALENDARS.refused(error)
            continue
        if end is None or end >= today + _NOTICE:
            yield CALENDARS.ok(f"{name} knows its holidays until {end or 2050}")
        else:
            yield CALENDARS.warning(
                f"{name} knows no holidays after {end}, so later ones count as trading days and "
                "raise `stale` alerts; run `pip install --upgrade exchange-calendars`"
            )
