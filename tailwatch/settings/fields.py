"""Every setting, with its default and its parser."""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from consumers.live.timings import Timings
from monitor.settings import LONGEST_WINDOW, Action, EngineSettings
from monitor.times import MINUTE
from tailwatch.settings import alerting
from tailwatch.settings import parsers as p

Value = TypeVar("Value")

LOCAL_KAFKA = "127.0.0.1:9092"
LOCAL_REDIS = "redis://127.0.0.1:6379"
DATA_FOLDER = Path("tailwatch-data")
HTTP_PORT = 8742
SECRETS = ("token", "read_token", "redis_password", "kafka_password")
"""Each may also be given as `<name>_file`, the path of a file that holds it."""


def _setting(default: Value, parse: Callable[[object], Value]) -> Value:
    return dataclasses.field(default_factory=lambda: default, metadata={"parse": parse})


@dataclasses.dataclass(frozen=True, repr=False)  # No repr: it holds secrets.
class Settings:
    bar: int | None = _setting(None, p.bar)
    model: str = _setting(EngineSettings.model, p.model)
    levels: tuple[float, ...] = _setting(EngineSettings.levels, p.levels)
    window: int = _setting(EngineSettings.window, p.whole(2, LONGEST_WINDOW))
    calendar: str | None = _setting(None, p.text)
    calendars: Mapping[str, str] = _setting({}, p.pairs)
    actions: tuple[Action, ...] = _setting((), p.actions)
    stale_after: int = _setting(EngineSettings.stale_after, p.patience)
    max_symbols: int = _setting(EngineSettings.max_symbols, p.whole(1, 10**8))

    namespace: str = _setting("tailwatch", p.namespace)
    redis: str | None = _setting(None, p.text)
    data: Path | None = _setting(None, p.path)
    kafka: str | None = _setting(None, p.text)
    client: str = _setting("confluent", p.text)
    kafka_option: Mapping[str, str] = _setting({}, p.pairs)
    partitions: int = _setting(6, p.whole(1, 1000))
    redis_password: str | None = _setting(None, p.text)
    kafka_password: str | None = _setting(None, p.text)
    metrics: tuple[str, int] | None = _setting(None, p.address)
    log_format: str = _setting("text", p.one_of("text", "json"))
    accept_gap: bool = _setting(False, p.switch)

    host: str = _setting("127.0.0.1", p.text)
    port: int | None = _setting(None, p.whole(0, 65535))
    token: str | None = _setting(None, p.token)
    read_token: str | None = _setting(None, p.token)
    rate_limit: int = _setting(1000, p.whole(1, 10**6))
    webhook_allow: tuple[str, ...] = _setting((), alerting.allowed_hosts)
    subscriptions: Mapping[str, Mapping[str, object]] | None = _setting(None, alerting.tables)

    grace: int = _setting(Timings.grace, p.duration)
    max_ahead: int = _setting(Timings.max_ahead, p.duration)
    checkpoint: int = _setting(Timings.checkpoint, p.duration)
    stall_after: int = _setting(Timings.stall_after, p.duration)
    history_after: int = _setting(Timings.history_after, p.duration)

    day_first: bool | None = _setting(None, p.switch)
    timezone: str | None = _setting(None, p.text)
    encoding: str | None = _setting(None, p.text)
    decimal: str | None = _setting(None, p.text)

    def engine(self, default_bar: int = MINUTE) -> EngineSettings:
        return EngineSettings(
            self.bar or default_bar,
            self.model,
            self.levels,
            self.window,
            self.calendar,
            tuple(self.calendars.items()),
            self.actions,
            self.stale_after,
            self.max_symbols,
        )

    def timings(self) -> Timings:
        return Timings(
            self.grace, self.max_ahead, self.checkpoint, self.stall_after, self.history_after
        )
