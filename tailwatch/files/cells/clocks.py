"""How a time of day is written, and what may follow it in a column of its own."""

CLOCK = r"^[0-9]{1,2}[:hH][0-9]{2}"
HALF = r"(?i)^[AP]\.?M\.?$"
_AREAS = "Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc"
ZONE = rf"^(?:(?:UTC|GMT)?[+-](?:0[0-9]|1[0-4]):?(?:00|30|45)|(?:{_AREAS})/[A-Za-z_/]+)$"
