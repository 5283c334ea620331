"""A replay's summary, for reading."""

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from monitor.settings import label_of
from tailwatch.display.console import light, table_of

_SIGNIFICANCE = 0.05
_LEGEND = """\
Kupiec tests the breach rate, and independence (Christoffersen) whether breaches
cluster. Both are p-values: * marks a rejection at 5%. Light is the Basel zone."""


def backtest_summary(summary: dict[str, Any]) -> Iterator[RenderableType]:
    series = summary["series"]
    table = table_of(
        "Symbol", "VaR", "Forecasts", "Breaches", "Rate", "Kupiec", "Independence", "Light"
    )
    for one in series:
        for index, result in enumerate(one["levels"]):
            table.add_row(
                "" if index else Text(one["symbol"]),
                f"{label_of(result['level'])}%",
                "" if index else f"{one['forecasts']:,}",
                f"{result['breaches']:,}",
                f"{result['rate']:.2%}",
                _p_value(result["tests"]["kupiec"]),
                _p_value(result["tests"]["independence"]),
                light(result["light"]),
            )
    if table.row_count:
        yield from ("", table, "", _LEGEND)
    if cold := [one["symbol"] for one in series if not one["forecasts"]]:
        names = ", ".join(cold[:10]) + f" and {len(cold) - 10} more" * (len(cold) > 10)
        yield f"Too short to forecast, since the first 200 returns are warm-up: {names}."
    if summary["alerts"]:
        yield "Alerts: " + ", ".join(f"{n:,} {kind}" for kind, n in summary["alerts"].items()) + "."
    if failed := sum(one["model"].get("failed_refits", 0) for one in series):
        yield f"Tail refits that failed and kept the last good fit: {failed:,}."


def _p_value(test: dict[str, float]) -> Text:
    if test["p_value"] < _SIGNIFICANCE:
        return Text(f"{test['p_value']:.3f}*", style="yellow")
    return Text(f"{test['p_value']:.3f} ")
