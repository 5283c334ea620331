"""Limits and their use, for reading."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from tailwatch.display.console import table_of
from tailwatch.display.portfolios import amounts_in, limit_name

Status = Mapping[str, Any]
Use = Mapping[str, Any]

_MOST_LISTED = 30
_STYLES = {"exceeded": "bold red", "warning": "yellow"}


def limits_in(status: Status) -> Sequence[Use]:
    """Of a symbol or a portfolio."""
    return (status.get("portfolio") or status).get("limits") or ()


def limits_view(statuses: Sequence[Status]) -> Iterator[RenderableType]:
    """Those that are exceeded or near, the most used first, and a count of each state."""
    every = [(status, limit) for status in statuses for limit in limits_in(status)]
    if not every:
        return
    at_risk = [pair for pair in every if pair[1]["state"] in _STYLES]
    at_risk.sort(key=lambda pair: -(pair[1]["used"] or 0))
    if at_risk:
        table = table_of("Symbol", "Limit on", "Limit", "Used", "State")
        for status, limit in at_risk[:_MOST_LISTED]:
            table.add_row(
                Text(status["symbol"]),
                limit_name(limit),
                amounts_in(status).limit(limit["limit"]),
                "" if limit["used"] is None else f"{limit['used']:.0%}",
                Text(limit["state"], _STYLES[limit["state"]]),
            )
        yield from (table, "")
    exceeded = sum(limit["state"] == "exceeded" for _, limit in at_risk)
    pending = sum(limit["used"] is None for _, limit in every)
    yield (
        f"Limits: {len(every):,}. Exceeded: {exceeded:,}. Near: {len(at_risk) - exceeded:,}. "
        f"With no figure yet: {pending:,}."
    )
