"""The query parameters that choose series and alerts."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Depends, Query
from msgspec.structs import replace

from monitor.alerts.alert import Severity
from monitor.alerts.kinds import Kind
from monitor.errors import InputError
from state.alert_log import Cursor, Notice, cursor_of
from state.alerting.filters import Filter, Side
from state.alerting.forms import FieldError
from tailwatch.web.site import Site

Symbols = Annotated[
    list[str] | None,
    Query(max_length=100, description="A pattern with `*` and `?`. May be repeated."),
]


def patterns_of(given: list[str] | None) -> tuple[str, ...]:
    if not all(1 <= len(pattern) <= 256 for pattern in given or ()):
        raise FieldError("symbol", "must have 1 to 256 characters")
    return tuple(given or ())


def _filter_of(
    symbol: Symbols = None,
    kind: Annotated[list[Kind] | None, Query(description="May be repeated.")] = None,
    min_severity: Severity = "info",
    min_level: Annotated[float | None, Query(ge=0.5, lt=1)] = None,
    side: Side = "both",
) -> Filter:
    symbols = patterns_of(symbol)
    kinds = tuple(kind or ())
    return Filter(
        symbols=symbols, kinds=kinds, min_severity=min_severity, min_level=min_level, side=side
    )


Wanted = Annotated[Filter, Depends(_filter_of)]


def cursor_in(field: str, text: str) -> Cursor:
    try:
        return cursor_of(text)
    except InputError as error:
        raise FieldError(field, str(error)) from None


def with_marks(site: Site, alerts: Sequence[Notice]) -> list[Notice]:
    """Say of each whether it is acknowledged or silenced. Blocks on Redis, if there are any."""
    times = site.reads.acknowledgements.among([alert.id for alert in alerts])
    silences = site.reads.silences(afresh=True) if alerts else []
    return [
        replace(
            alert,
            acknowledged=times.get(alert.id),
            silenced=any(silence.covers(alert) for silence in silences),
        )
        for alert in alerts
    ]
