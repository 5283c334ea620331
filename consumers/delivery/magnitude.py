"""How bad an alert is: by its severity, and for a loss by its size."""

import math
from collections.abc import Iterable, Mapping

from monitor.alerts.kinds import LOSSES
from state.alert_log import Notice
from state.alerting.delivery_state import Cooldown, Group
from state.alerting.filters import RANKS

_FAR_WORSE = 2
_SMALLEST_PIT = 1e-300


def loss_of(alert: Notice) -> float:
    """In the series' own unit."""
    return abs(alert.return_ or 0)


def sizes_of(alert: Notice) -> dict[str, float]:
    """A loss by each measure that it has. Only sizes of the same measure can be compared.

    No one measure will do: money cannot be set against a return, a VaR grows during a crash, and a
    PIT underflows to zero.
    """
    if alert.kind not in LOSSES:
        return {}
    sizes = {alert.unit or "return": loss_of(alert)}
    if alert.var and alert.var > 0:
        sizes["times_var"] = min(loss_of(alert) / alert.var, 1 / _SMALLEST_PIT)
    if alert.pit is not None:
        sizes["pit_digits"] = -math.log10(max(alert.pit, _SMALLEST_PIT))
    return {measure: size for measure, size in sizes.items() if size > 0}


def largest_sizes(alerts: Iterable[Notice], so_far: Mapping[str, float]) -> dict[str, float]:
    largest = dict(so_far)
    for alert in alerts:
        for measure, size in sizes_of(alert).items():
            largest[measure] = max(size, largest.get(measure, 0))
    return largest


def escalates(alert: Notice, sent: Cooldown | Group) -> bool:
    """Whether it is of a higher severity than all that was sent, or twice as large."""
    if RANKS[alert.severity] > sent.top_rank:
        return True
    # A loss that follows only conditions is measured against its VaR.
    largest = {"times_var": 1.0} | sent.top_sizes
    sizes = sizes_of(alert).items()
    return any(size >= _FAR_WORSE * largest.get(measure, math.inf) for measure, size in sizes)


def is_replaced(resolution: Notice) -> bool:
    """Whether a risk is still over its limit, so that its alert ends only for a worse one."""
    size = resolution.es if resolution.cause in ("es", "day_es") else resolution.var
    return bool(resolution.limit and size and size > resolution.limit)


def worst_first(alert: Notice) -> tuple[bool, bool, int, float, float]:
    pit = 1.0 if alert.pit is None else alert.pit
    times_var = loss_of(alert) / alert.var if alert.var else 0
    return bool(alert.resolves), alert.reminder, -RANKS[alert.severity], pit, -times_var
