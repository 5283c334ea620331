"""Every setting, with its default and its parser."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from datetime import tzinfo
from pathlib import Path
from typing import TypeVar

from consumers.sources.settings import SourceSettings
from consumers.wire.times import zone_named
from monitor.errors import InputError
from monitor.models.warm_start import WarmStart
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Portfolio
from monitor.settings import (
    LONGEST_WINDOW,
    Action,
    DayEnd,
    EngineSettings,
    Instrument,
    Rate,
    Scenario,
)
from monitor.times import MINUTE
from tailwatch.settings import alerting, weights_file
from tailwatch.settings import currencies as currency_tables
from tailwatch.settings import instruments as instrument_tables
from tailwatch.settings import parsers as p
from tailwatch.settings import portfolios as portfolio_tables
from tailwatch.settings import scenarios as scenario_tables
from tailwatch.settings import sources as source_tables
from tailwatch.settings.ccxt_options import ccxt_options

Value = TypeVar("Value")


LOCAL_KAFKA = "127.0.0.1:9092"
LOCAL_REDIS = "redis://127.0.0.1:6379"
DATA_FOLDER = Path("tailwatch-data")
HTTP_PORT = 8742
SECRETS = ("token", "read_token", "redis_password", "kafka_password")
"""Each may also be given as `<name>_file`, the path of a file that holds it."""


def setting(default: Value, parse: Callable[[object], Value]) -> Value:
    """A field with its default, and the parser of what a user gives for it."""
    return dataclasses.field(default_factory=lambda: default, metadata={"parse": parse})


def _name_or_number(given: object) -> str:
    return str(given) if type(given) is int else p.text(given)


@dataclasses.dataclass(frozen=True, repr=False)
class ReadingSettings:
    """For reading files. Each is a field of `tailwatch.files.options.ReadOptions`."""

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


@dataclasses.dataclass(frozen=True, repr=False)  # No repr: it holds secrets.
class Settings(ReadingSettings):
    bar: int | None = setting(None, p.bar)
    model: str = setting(EngineSettings.model, p.model)
    weights: Path | None = setting(None, p.path)
    levels: tuple[float, ...] = setting(EngineSettings.levels, p.levels)
    window: int = setting(EngineSettings.window, p.whole(2, LONGEST_WINDOW))
    calendar: str | None = setting(None, p.text)
    calendars: Mapping[str, str] = setting({}, p.pairs)
    day_ends: DayEnd | None = setting(None, p.day_end)
    sides: str = setting("long", p.one_of("long", "both"))
    actions: tuple[Action, ...] = setting((), p.actions)
    stale_after: int = setting(EngineSettings.stale_after, p.patience)
    max_symbols: int = setting(EngineSettings.max_symbols, p.whole(1, 10**8))
    instruments: tuple[Instrument, ...] = setting((), instrument_tables.instruments)
    currencies: tuple[Rate, ...] = setting((), currency_tables.rates)
    portfolios: tuple[Portfolio, ...] = setting((), portfolio_tables.portfolios)
    scenarios: tuple[Scenario, ...] = setting((), scenario_tables.scenarios)

    sources: tuple[SourceSettings, ...] = setting((), source_tables.sources)
    source: str | None = setting(None, p.text)
    """The one of them that files are captures of."""
    ccxt_option: Mapping[str, object] = setting({}, ccxt_options)
    topic: tuple[str, ...] = setting((), source_tables.topic_names)
    schema_registry: str | None = setting(None, p.text)

    namespace: str = setting("tailwatch", p.namespace)
    redis: str | None = setting(None, p.text)
    data: Path | None = setting(None, p.path)
    kafka: str | None = setting(None, p.text)
    client: str = setting("confluent", p.text)
    kafka_option: Mapping[str, str] = setting({}, p.pairs)
    partitions: int = setting(6, p.whole(1, 1000))
    redis_password: str | None = setting(None, p.text)
    kafka_password: str | None = setting(None, p.text)
    metrics: tuple[str, int] | None = setting(None, p.address)
    log_format: str = setting("text", p.one_of("text", "json"))
    accept_gap: bool = setting(False, p.switch)

    host: str = setting("127.0.0.1", p.text)
    port: int | None = setting(None, p.whole(0, 65535))
    token: str | None = setting(None, p.token)
    read_token: str | None = setting(None, p.token)
    rate_limit: int = setting(1000, p.whole(1, 10**6))
    webhook_allow: tuple[str, ...] = setting((), alerting.allowed_hosts)
    subscriptions: Mapping[str, Mapping[str, object]] | None = setting(None, alerting.tables)

    grace: int = setting(Timings.grace, p.duration)
    max_ahead: int = setting(Timings.max_ahead, p.duration)
    checkpoint: int = setting(Timings.checkpoint, p.duration)
    stall_after: int = setting(Timings.stall_after, p.duration)
    history_after: int = setting(Timings.history_after, p.duration)

    def engine(self, default_bar: int = MINUTE, rivals: Sequence[str] = ()) -> EngineSettings:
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
            self.portfolios,
            self._warm_start(rivals),
            day_ends=self.day_ends,
            has_short_side=self.sides == "both",
            instruments=self.instruments,
            rates=self.currencies,
            scenarios=self.scenarios,
        )

    def _warm_start(self, rivals: Sequence[str]) -> WarmStart | None:
        if not self.weights:
            return None
        start = weights_file.read(self.weights)
        models = [self.model, *rivals, *(portfolio.model for portfolio in self.portfolios)]
        if not any(model and start.suits(model) for model in models):
            raise InputError(f"{self.weights} is for {start.model}; pass --model {start.model}")
        return start

    def all_sources(self) -> list[SourceSettings]:
        """The tables, and the source that `topic` stands for, with the defaults filled in."""
        sources = source_tables.with_flags(self.sources, self.topic, self.schema_registry)
        return [dataclasses.replace(one, timezone=one.timezone or self.timezone) for one in sources]

    def zone(self) -> tzinfo | None:
        """Of live times that have no offset."""
        return zone_named(self.timezone)

    def timings(self) -> Timings:
        return Timings(
            self.grace, self.max_ahead, self.checkpoint, self.stall_after, self.history_after
        )
