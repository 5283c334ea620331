"""What single cells look like, to tell data from headings before any column is read."""

import re

from tailwatch.files.cells import dates, months
from tailwatch.files.cells.numbers import LOCAL_CURRENCIES

# A time of day, and what may follow it in a column of its own.
CLOCK = r"^[0-9]{1,2}[:hH][0-9]{2}"
HALF = r"(?i)^[AP]\.?M\.?$"
_AREAS = "Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc"
ZONE = rf"^(?:(?:UTC|GMT)?[+-](?:0[0-9]|1[0-4]):?(?:00|30|45)|(?:{_AREAS})/[A-Za-z_/]+)$"

_DATE = re.compile(rf"{dates.WEEKDAY}(?:{dates.PATTERN})\.?(?:$|[TD,_\s:@-]+[0-9][-+:.,/\w\s()]*$)")
_DIGITS = re.compile(rf"{dates.MONTH_DIGITS}|{dates.DAY_DIGITS}(?:[0-9]{{4,9}})?")
_EPOCH = re.compile(r"-?[0-9]{9,19}(?:\.[0-9]*)?|[0-9]\.[0-9]+[eE]\+?(?:0?9|1[0-8])")
_NUMBER = re.compile(
    r"[-+−(]?[$€£¥₹]?\s?[-+−]?"
    r"(?:(?:[0-9]{1,3}(?:[.,'’\s][0-9]{2,3})*[.,'’\s][0-9]{3}|[0-9]+)(?:[.,][0-9]*)?|[.,][0-9]+)"
    rf"(?:[eE][-+]?[0-9]+)?-?\s?(?:[%$€£KMB]|[A-Z]{{3}}|{LOCAL_CURRENCIES})?\)?"
)
_LONGEST = 80


def is_number(cell: str) -> bool:
    return len(cell) < _LONGEST and bool(_NUMBER.fullmatch(cell))


def is_date(cell: str) -> bool:
    """Written so that it can be nothing else."""
    if len(cell) > _LONGEST or is_number(cell):
        return False
    return bool(_DATE.match(months.in_english(cell.upper())))


def is_time(cell: str) -> bool:
    return is_date(cell) or bool(_DIGITS.fullmatch(cell) or _EPOCH.fullmatch(cell))
