"""Subscriptions, failed messages and silences, for reading."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich.table import Table
from rich.text import Text

from monitor.times import parse_duration
from tailwatch.display.console import table_of

if TYPE_CHECKING:
    from state.alerting.delivery_state import Failure
    from state.alerting.silences import Silence


def subscription_table(subscriptions: Sequence[dict[str, Any]]) -> Table:
    return _table(("Subscription", "Alerts", "Messages"), map(_subscription_row, subscriptions))


def failure_table(failures: Sequence["Failure"]) -> Table:
    rows = ((f.id, f.failed, str(len(f.alerts)), str(f.attempts), f.error) for f in failures)
    return _table(("Message", "Given up", "Alerts", "Attempts", "Why"), rows)


def silence_table(silences: Sequence["Silence"]) -> Table:
    rows = (
        (one.id, _scope(one.kinds, one.symbols), f"{one.until:%Y-%m-%d %H:%M:%S}", one.comment)
        for one in silences
    )
    return _table(("Silence", "Alerts", "Until (UTC)", "Comment"), rows)


def _subscription_row(one: dict[str, Any]) -> list[str]:
    stats = one["delivery"]
    level = one["min_level"]
    counts = ", ".join(f"{stats[name]:,} {name}" for name in ("sent", "waiting", "failed"))
    counts += f"; {stats['batched']:,} alerts in a batch" * bool(stats["batched"])
    counts += f"; {stats['overdue']:,} alerts overdue" * bool(stats["overdue"])
    side = {"down": ", no rises", "up": ", no falls"}.get(one["side"], "")
    rules = (
        _scope(one["kinds"], one["symbols"]) + side,
        f"from {one['min_severity']}" + (f", losses at {level} or above" if level else ""),
    )
    if parse_duration(one["heartbeat"]):
        rules = _scope(["heartbeat"], one["symbols"]), f"every {one['heartbeat']}"
    withheld = stats["withheld"] and f"Withheld: {stats['withheld']}"
    cells = (
        (one["id"], one["name"], one["url"]),
        rules,
        ("Paused" * one["paused"], counts, withheld, stats["last_error"]),
    )
    return ["\n".join(filter(None, lines)) for lines in cells]


def _scope(kinds: Sequence[str], symbols: Sequence[str]) -> str:
    return f"{', '.join(kinds) or 'all'} on {', '.join(symbols) or 'any symbol'}"


def _table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = table_of(*names)
    for column in table.columns:
        column.justify = "left"
    table.columns[0].min_width = len("sub_") + 22  # So that an id can be copied whole.
    for row in rows:
        table.add_row(*map(Text, row))
    return table
