"""The risk table and alert lines, for reading."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from rich.table import Table
from rich.text import Text

from monitor.alerts.alert import Alert
from monitor.alerts.amounts import Amounts
from monitor.times import DAY, format_duration
from tailwatch.display.console import light, table_of
from tailwatch.display.portfolios import amounts_in

_COLOURS = {"resolved": "green", "info": "", "warning": "yellow", "critical": "bold red"}


def risk_table(series: Sequence[dict[str, Any]], bar: str) -> Table:
    """At the highest level. A series that a worker with other levels saved may lack it."""
    names = (name for one in series for name in one if name.startswith("var_"))
    label = next(names, "var_99").removeprefix("var_")
    has_day = bar != format_duration(DAY)  # Or the bar's VaR is the day's.
    table = table_of(
        "Symbol",
        "Price",
        "Today",
        *[f"One-day\nVaR {label}%"] * has_day,
        f"{bar} bar\nVaR {label}%",
        f"{bar} bar\nES {label}%",
        "Breaches",
        "Light",
        "Last tick\n(UTC)",
    )
    today = f"{datetime.now(UTC):%Y-%m-%d} "
    for one in series:
        if f"var_{label}" not in one:
            table.add_row(Text(one["symbol"]), "", "other levels")
            continue
        gain = one.get("day_return")  # Older statuses lack it.
        table.add_row(
            Text(one["symbol"]),
            "" if one["price"] is None else _price(one),
            "" if gain is None else "+" * (gain > 0) + _bare(one).gain(gain),
            *_risk(one, "", label, has_day=has_day),
            " ".join([_to_the_second(one["time"]).removeprefix(today), *marks_of(one)]),
        )
        if one.get(f"short_var_{label}") is not None:
            table.add_row("  short", "", "", *_risk(one, "short_", label, has_day=has_day))
    return table


def _risk(status: dict[str, Any], side: str, label: str, *, has_day: bool) -> list[str | Text]:
    size = _bare(status).gain if side else _bare(status).loss
    day_var = status.get(f"{side}day_var_{label}")
    var = status[f"{side}var_{label}"]
    window = status[f"{side}window"]
    return [
        *["" if day_var is None else size(day_var)] * has_day,
        "warming up" if var is None else size(var),
        f"{status['bars']} bars" if var is None else size(status[f"{side}es_{label}"]),
        f"{status[f'{side}breaches_{label}']}/{window}" if window else "",
        light(status[f"{side}light_{label}"]),
    ]


def marks_of(status: dict[str, Any]) -> list[str]:
    """Why a series may not be watched as it seems. Older statuses lack some of these fields."""
    marks = [name for name in ("stale", "history") if status.get(name)]
    return marks + [f"data:{cause}" for cause in status.get("troubles") or ()]


def alert_line(alert: Alert, *, dated: bool = True) -> Text:
    time = _to_the_second(alert.time)
    word = "resolved" if alert.status == "resolved" else alert.severity
    severity = (f"{word:8}", _COLOURS[word])
    return Text.assemble(time if dated else time.split()[1], " ", severity, f" {alert.message}")


def _price(status: dict[str, Any]) -> str:
    amounts = amounts_in(status)
    return amounts.plain(status["price"]) if amounts.is_money else f"{status['price']:.7g}"


def _bare(status: dict[str, Any]) -> Amounts:
    """A row has room for its currency once, beside the value."""
    return amounts_in(status)._replace(currency=None)


def _to_the_second(time: str) -> str:
    return time[: len("2026-01-05T14:31:02")].replace("T", " ")
