"""The risk table and alert lines, for reading."""

from collections.abc import Sequence
from typing import Any

from rich.table import Table
from rich.text import Text

from monitor.alerts.alert import Alert
from monitor.alerts.amounts import money
from tailwatch.display.console import light, table_of
from tailwatch.display.portfolios import sizer_of

_COLOURS = {"resolved": "green", "info": "", "warning": "yellow", "critical": "bold red"}


def risk_table(series: Sequence[dict[str, Any]]) -> Table:
    """At the highest level. A series that a worker with other levels saved may lack it."""
    names = (name for one in series for name in one if name.startswith("var_"))
    label = next(names, "var_99").removeprefix("var_")
    figures = "Price", f"VaR {label}%", f"ES {label}%", "Breaches", "Light", "Last tick (UTC)"
    table = table_of("Symbol", *figures)
    for one in series:
        if f"var_{label}" not in one:
            table.add_row(Text(one["symbol"]), "", "other levels")
            continue
        var = one[f"var_{label}"]
        es = one[f"es_{label}"]
        size = sizer_of(one.get("unit"))
        table.add_row(
            Text(one["symbol"]),
            "" if one["price"] is None else _price(one),
            "warming up" if var is None else size(var),
            f"{one['bars']} bars" if var is None else size(es),
            f"{one[f'breaches_{label}']}/{one['window']}" if one["window"] else "",
            light(one[f"light_{label}"]),
            " ".join([_to_the_second(one["time"]), *marks_of(one)]),
        )
    return table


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
    return money(status["price"]) if status.get("unit") == "money" else f"{status['price']:.7g}"


def _to_the_second(time: str) -> str:
    return time[: len("2026-01-05T14:31:02")].replace("T", " ")
