"""Gathers all that bears on one series: who reads it, its state, its alerts, their delivery."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, get_args

import msgspec

from monitor.alerts.kinds import LOSSES, MANY_SYMBOLS
from monitor.pipeline.events import Cause
from monitor.times import format_time, from_datetime, parse_duration
from state import workers
from state.alert_log import AlertLog, Entry, Notice
from state.alerting.leases import DeliveryLeases
from state.alerting.silences import Silences
from state.alerting.subscriptions import Subscriptions
from state.series_record import read_series
from state.store import Store
from tailwatch.explaining.deliveries import DeliveryRecord
from tailwatch.explaining.findings import ExplainedAlert, Explanation, Finding
from tailwatch.explaining.series import about_a_missing_series, about_a_series

_EARLIER_ALERTS = 500
"""Rehearsed before those that are shown, since they may have begun a cooldown."""


def explain(store: Store, symbol: str, last: int, at: int | None = None) -> Explanation:
    """With its `last` alerts, up to the bar that covers `at`. Blocks on Redis."""
    record = read_series(store, symbol)
    home = _partition_of(store, symbol)
    entries = _entries_about(store, symbol, home, record.status if record else None)
    is_portfolio = bool(record and record.status.get("portfolio"))
    findings = [
        *_about_reading(store, None if is_portfolio else home),
        *(about_a_series(record, at) if record else about_a_missing_series(store, symbol)),
        *_about_conditions([entry.notice() for entry in entries]),
    ]
    if at is not None and (setup := store.setup()):
        end = at + parse_duration(setup.bar)
        entries = [entry for entry in entries if _time_of(entry.notice()) < end]
    if not entries:
        until = "" if at is None else f" up to {format_time(at)}"
        findings.append(Finding("no_alerts", f"The alert log has no alert for it{until}."))
    findings += _about_delivery(store)
    return Explanation(symbol, findings, _explained(store, entries, last))


def _partition_of(store: Store, symbol: str) -> int | None:
    setup = store.setup()
    numbers = setup.numbers if setup else ()
    return next((number for number in numbers if store.saved(number, [symbol]).series), None)


def _entries_about(
    store: Store, symbol: str, home: int | None, status: dict[str, Any] | None
) -> list[Entry]:
    """Its own alerts, and those about many series that may include it. Oldest first."""
    log = AlertLog(store)
    # Partition 0 also has the alerts about the fleet.
    head = tuple(
        last if home is None or number in (0, home) else (0, 0)
        for number, last in enumerate(log.head())
    )
    names = [b'"symbol":' + msgspec.json.encode(name) for name in (symbol, MANY_SYMBOLS)]
    entries = (e for e in log.after((), head, 2**31) if any(name in e.data for name in names))
    included: dict[str | None, bool] = {}
    found = []
    for entry in entries:
        notice = entry.notice()
        included[notice.id] = included.get(notice.resolves, _may_include(notice, symbol, status))
        if included[notice.id]:
            found.append(entry)
    return found


def _may_include(notice: Notice, symbol: str, status: dict[str, Any] | None) -> bool:
    """A shared alert names only its first series. A status says which troubles its series has."""
    if notice.symbol == symbol or not notice.symbols or symbol in notice.symbols:
        return True
    if status and notice.cause in get_args(Cause):
        return notice.cause in (status.get("troubles") or ())
    return (notice.count or 0) > len(notice.symbols)


def _time_of(notice: Notice) -> int:
    return from_datetime(datetime.fromisoformat(notice.time))


def _about_reading(store: Store, home: int | None) -> Iterator[Finding]:
    """With no `home`, any partition may matter."""
    setup = store.setup()
    alive = workers.living(store)
    read = {number for report in alive.values() for number in report.partitions_read()}
    numbers = [home] if home is not None else (setup.numbers if setup else ()) or [0]
    if unread := [number for number in numbers if number not in read]:
        what = "Its ticks are" if home is not None or not read else "Some partitions are"
        yield Finding("unread", f"{what} not read now: {workers.why_unread(unread, setup, alive)}.")


def _about_conditions(notices: Sequence[Notice]) -> Iterator[Finding]:
    firing: dict[str, Notice] = {}
    for notice in notices:
        if notice.resolves:
            firing.pop(notice.resolves, None)
        elif notice.kind not in LOSSES:
            firing[notice.id] = notice
    for notice in firing.values():
        yield Finding("firing", f"Firing since {notice.time}: {notice.message.rstrip('.')}.")


def _about_delivery(store: Store) -> Iterator[Finding]:
    readable, faults = Subscriptions(store).readable()
    for fault in faults:
        yield Finding("subscription", f"One subscription gets nothing: {fault}.")
    if readable and not faults and all(one.seconds("heartbeat") for one in readable):
        yield Finding("no_subscription", "Every subscription is a heartbeat, and sends no alerts.")
    if not (readable or faults):
        yield Finding(
            "no_subscription",
            "No subscription exists, so no alert is sent to anyone. "
            "Add one with `tailwatch subscriptions add URL`.",
        )
    if not DeliveryLeases(store).is_anyone_delivering():
        yield Finding(
            "not_delivering",
            "Nothing is delivering alerts now. That takes `tailwatch serve` or `tailwatch run`.",
        )


def _explained(store: Store, entries: Sequence[Entry], last: int) -> list[ExplainedAlert]:
    entries = entries[-last - _EARLIER_ALERTS :]
    # A condition may be logged again under its id. Its latest entry speaks for it.
    latest = sorted({entry.notice().id: entry for entry in entries}.values())[-last:]
    subscriptions = Subscriptions(store)
    silences = Silences(store, clock=lambda: 0).in_force()  # Also those that have expired.
    records = [
        DeliveryRecord(subscriptions, subscription, entries, silences, time.time())
        for subscription in subscriptions.readable()[0]
    ]
    return [ExplainedAlert(e.notice(), [record.of(e) for record in records]) for e in latest]
