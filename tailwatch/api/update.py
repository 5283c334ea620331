"""What a call of `Monitor` gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from consumers.wire.rows import rows_as_dicts
from monitor.alerts.alert import Alert
from monitor.pipeline.result import Result


@dataclass(frozen=True)
class Update:
    """What a call of `Monitor` brought about.

    Parameters
    ----------
    forecasts : list of dict
        A forecast record for each bar that closed, as on the forecasts topic. docs/records.md lists
        the fields.
    alerts : list of Alert
        The alerts that fired or resolved, in order.
    late : bool
        Whether the tick was left out, because its bar had closed.
    days : list of dict
        A record for each day that ended, as on the days topic: its `return`, beside the one-day
        `var_99` and `es_99` that stood at the close before.

    Examples
    --------
    >>> from tailwatch import Monitor
    >>> monitor = Monitor(model="riskmetrics")
    >>> monitor.update("SPY", "2026-01-05T14:30:10Z", 591.2)
    Update(forecasts=[], alerts=[], late=False, days=[])
    >>> [day] = monitor.update("SPY", "2026-01-06T14:30:10Z", 593.0).days
    >>> day["day"], day["price"]
    ('2026-01-05', 591.2)
    """

    forecasts: list[dict[str, Any]]
    alerts: list[Alert]
    late: bool
    days: list[dict[str, Any]] = field(default_factory=list)


def update_of(results: Sequence[Result]) -> Update:
    return Update(
        [row for one in results if len(one.rows) for row in rows_as_dicts(one.forecasts())],
        [alert for one in results for alert in one.alerts],
        any(one.late for one in results),
        [row for one in results if len(one.finished_days) for row in rows_as_dicts(one.days())],
    )
