"""The heartbeat for a dead man's switch, which is sent only while the monitor can see."""

from collections.abc import Callable
from typing import Any

from monitor.alerts.kinds import MANY_SYMBOLS
from state import workers
from state.alert_log import Notice
from state.alerting.filters import Filter, matcher_of
from state.alerting.stored import stamp
from state.alerting.subscription import Subscription
from state.condition_index import ConditionIndex
from state.store import Store

KIND = "heartbeat"

_HARMLESS_TROUBLES = {"delayed", "calendar", "fill", "snapshot"}


def heartbeat_of(subscription: Subscription, now: float) -> Notice:
    """Its id never changes, so that Alertmanager sees one alert that keeps firing."""
    message = "Tailwatch is watching"
    return Notice(subscription.id, KIND, MANY_SYMBOLS, stamp(now), "info", "firing", message)


def reason_to_withhold(
    store: Store, conditions: ConditionIndex, symbols: tuple[str, ...]
) -> str | None:
    """Why these symbols are not being watched, if they are not. Blocks on Redis."""
    return (
        _unserved_partition(store)
        or _firing_data_alert(conditions, symbols)
        or _no_live_series(store, matcher_of(symbols))
    )


def _unserved_partition(store: Store) -> str | None:
    ready = [worker for worker in workers.fleet(store).workers if worker.state == "ready"]
    served = {report.partition for worker in ready for report in worker.partitions}
    if unserved := sorted(set(range(len(store.partitions()))) - served):
        return f"no ready worker holds partition {', '.join(map(str, unserved))}"
    return None


def _firing_data_alert(conditions: ConditionIndex, symbols: tuple[str, ...]) -> str | None:
    wanted = Filter(symbols=symbols, kinds=("data",), min_severity="warning")
    harmful = (one for one in conditions.firing() if one.cause not in _HARMLESS_TROUBLES)
    alert = next(filter(wanted.passes, harmful), None)
    return f"a data alert is firing: {alert.message}" if alert else None


def _no_live_series(store: Store, matches: Callable[[str], bool]) -> str | None:
    covered = store.series(lambda symbols: filter(matches, symbols))
    for status in covered:
        # A status still has the cause when its alert has left the log.
        if troubles := sorted(set(status.get("troubles") or ()) - _HARMLESS_TROUBLES):
            return f"a data alert is firing for {status['symbol']}: {', '.join(troubles)}"
    if covered and not any(map(_has_forecast, covered)):
        return "every series that it covers is still warming up, and has no VaR"
    if covered and all(status.get("portfolio") for status in covered):
        covered = store.series()  # A portfolio has no feed of its own.
    # An imported series has no `received` until its first tick.
    feeds = [one for one in covered if one.get("received") and not one.get("portfolio")]
    if not feeds:
        return "no series that it covers has ticked yet"
    if all(status["stale"] or status.get("history") for status in feeds):
        return "every series that it covers is stale, or has had only history"
    return None


def _has_forecast(status: dict[str, Any]) -> bool:
    return any(value is not None for name, value in status.items() if name.startswith("var_"))
