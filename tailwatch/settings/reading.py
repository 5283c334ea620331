"""The settings for reading files."""

import dataclasses

from tailwatch.settings import parsers as p
from tailwatch.settings.field import setting


@dataclasses.dataclass(frozen=True, repr=False)
class ReadingSettings:
    day_first: bool | None = setting(None, p.switch)
    timezone: str | None = setting(None, p.text)
    encoding: str | None = setting(None, p.text)
    decimal: str | None = setting(None, p.text)
