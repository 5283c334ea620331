"""The settings for reading files. Each is a field of `tailwatch.files.options.ReadOptions`."""

import dataclasses

from tailwatch.settings import parsers as p
from tailwatch.settings.field import setting


def _name_or_number(given: object) -> str:
    return str(given) if type(given) is int else p.text(given)


@dataclasses.dataclass(frozen=True, repr=False)
class ReadingSettings:
    day_first: bool | None = setting(None, p.switch)
    timezone: str | None = setting(None, p.text)
    encoding: str | None = setting(None, p.text)
    decimal: str | None = setting(None, p.text)
    time_column: str | None = setting(None, _name_or_number)
    time_format: str | None = setting(None, p.text)
    symbol_column: str | None = setting(None, _name_or_number)
    as_symbol: str | None = setting(None, p.text)
    price_column: str | None = setting(None, _name_or_number)
    return_column: str | None = setting(None, _name_or_number)
    return_unit: str | None = setting(None, p.text)
    wide: bool | None = setting(None, p.switch)
    sheet: str | None = setting(None, _name_or_number)
    separator: str | None = setting(None, p.text)
