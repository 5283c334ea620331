"""The flags that commands share. None means not given; `tailwatch.settings` parses the rest."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from consumers import journal
from monitor.models.registry import MODELS
from tailwatch.settings.fields import Settings
from tailwatch.settings.loading import load_settings

Command = Callable[..., None]


def settings_of(context: typer.Context) -> Settings:
    flags = {
        name: (list(value) or None) if isinstance(value, list | tuple) else value
        for name, value in context.params.items()
    }
    settings = load_settings(flags)
    journal.log_to_standard_error(as_json=settings.log_format == "json")
    return settings


def with_flags(*groups: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Gives a command flags that it reads through its context, not as arguments."""
    flags = {name: kind for group in groups for name, kind in group.items()}

    def extend(command: Command) -> Command:
        @functools.wraps(command)
        def extended(**given: object) -> None:
            command(**{name: value for name, value in given.items() if name not in flags})

        added = (
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in flags.items()
        )
        own = inspect.signature(command).parameters.values()
        extended.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        extended.__annotations__ = command.__annotations__ | flags
        return extended

    return extend


def in_panel(panel: str) -> Any:
    def option(metavar: str | None, text: str, *names: str) -> Any:
        return typer.Option(
            *names, metavar=metavar, help=text, show_default=False, rich_help_panel=panel
        )

    return option


_general, _engine, _servers, _live = map(in_panel, ("Options", "Forecasts", "Servers", "Timing"))

Text = str | None
Config = Annotated[Text, _general("FILE", "Settings file (TOML).")]
AsJson = Annotated[bool, _general(None, "Print JSON.", "--json")]

Bar = Annotated[
    Text, _engine("TIME", "Bar length, like 10s, 1m or 1d. Default: 1m, or a file's own.")
]
MODEL_HELP = f"{', '.join(MODELS)}, or ensemble+NAME. Default: ensemble."
ModelName = Annotated[Text, _engine("NAME", MODEL_HELP)]
Weights = Annotated[Text, _engine("FILE", "From `tailwatch fit`: new series start with these.")]
Levels = Annotated[Text, _engine("LIST", "Confidence levels. Default: 0.99,0.975,0.95.")]
Window = Annotated[Text, _engine("BARS", "Span of the rolling statistics. Default: 250.")]
Calendar = Annotated[Text, _engine("NAME", "Exchange calendar for every symbol, like XNYS.")]
DayEnds = Annotated[
    Text,
    _engine('"TIME ZONE"', 'Like "17:00 America/New_York". Default: the close, or midnight UTC.'),
]
Sides = Annotated[Text, _engine("NAME", "long (the default), or both to watch rises too.")]
StaleAfter = Annotated[Text, _engine("TIME", "Silence that is stale, or never. Default: learned.")]
MaxSymbols = Annotated[Text, _engine("N", "Refuse symbols beyond this many. Default: 100000.")]

Namespace = Annotated[
    Text, _servers("NAME", "Prefix of topics, group and keys. Default: tailwatch.")
]
Redis = Annotated[Text, _servers("URL", "Redis, like redis://127.0.0.1:6379.")]
Data = Annotated[Text, _servers("DIR", "The embedded store's folder. Default: tailwatch-data.")]
Kafka = Annotated[Text, _servers("HOST:PORT", "Kafka brokers. Default: 127.0.0.1:9092.")]
Client = Annotated[Text, _servers("NAME", "confluent (the default) or kafka-python.")]
KafkaOption = Annotated[list[str] | None, _servers("KEY=VALUE", "A property for the Kafka client.")]
Topic = Annotated[list[str] | None, _servers("NAME", "A topic of yours to read prices from.")]
SchemaRegistry = Annotated[Text, _servers("URL", "For Avro, Protobuf and JSON Schema.")]
Partitions = Annotated[Text, _servers("N", "For topics that must be created. Default: 6.")]
Host = Annotated[Text, _servers("ADDRESS", "Any but loopback needs a token. Default: 127.0.0.1.")]
Port = Annotated[Text, _servers("PORT", "Of the API and dashboard; 0 picks one. Default: 8742.")]
Metrics = Annotated[Text, _servers("[HOST:]PORT", "Serve /metrics, /healthz and /readyz here.")]
LogFormat = Annotated[Text, _general("NAME", "text (the default) or json.")]
AcceptGap = Annotated[
    bool | None, _general(None, "Carry on though Kafka has dropped unread ticks.", "--accept-gap")
]

Grace = Annotated[Text, _live("TIME", "How long a quiet bar waits past its end. Default: 2s.")]
MaxAhead = Annotated[Text, _live("TIME", "Reject ticks dated further ahead. Default: 10m.")]
Checkpoint = Annotated[Text, _live("TIME", "Time between checkpoints. Default: 1s.")]
StallAfter = Annotated[Text, _live("TIME", "Not ready after this long stuck. Default: 30s.")]
HistoryAfter = Annotated[Text, _live("TIME", "Ticks this late page no one. Default: 30m.")]
Timezone = Annotated[Text, _live("ZONE", "Of times with no offset. Default: UTC.")]

STORE = {"config": Config, "redis": Redis, "data": Data, "namespace": Namespace}
KAFKA_CLIENT = {"kafka": Kafka, "client": Client, "kafka_option": KafkaOption}
KAFKA = {**KAFKA_CLIENT, "partitions": Partitions}
SOURCE = {"topic": Topic, "schema_registry": SchemaRegistry}
SERIES = {"calendar": Calendar, "day_ends": DayEnds, "sides": Sides}
FORECASTS = {
    "bar": Bar,
    "weights": Weights,
    "levels": Levels,
    "window": Window,
    **SERIES,
    "stale_after": StaleAfter,
    "max_symbols": MaxSymbols,
}
LIVE = {
    "grace": Grace,
    "max_ahead": MaxAhead,
    "checkpoint": Checkpoint,
    "history_after": HistoryAfter,
    "timezone": Timezone,
}
WORKER = {
    "config": Config,
    "log_format": LogFormat,
    "accept_gap": AcceptGap,
    "metrics": Metrics,
    "redis": Redis,
    "namespace": Namespace,
    "model": ModelName,
    "stall_after": StallAfter,
    **SOURCE,
    **KAFKA,
    **FORECASTS,
    **LIVE,
}
"""`doctor` takes them too, so that it checks what a worker would do."""
