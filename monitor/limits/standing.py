"""Where series stand against their limits now: for their statuses, and to repeat their alerts."""

import math
from typing import Any, NamedTuple

import numpy as np

from monitor.alerts import kinds
from monitor.alerts.events import Event
from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.limits.definition import DAY_LOSS, DAY_VAR, FIGURES
from monitor.limits.layout import CRITICAL, WARNING

_STATES = ("ok", "pending", "warning", "exceeded")


class Standing(NamedTuple):
    """A row for each series, in its unit, with NaN where there is no figure yet."""

    rules: Records
    alerts: Records
    bar: Records
    """The forecasts for the next bar,"""
    day: Records
    """and for one whole day."""
    day_return: Floats


def uses_of(now: Standing) -> list[list[dict[str, Any]]]:
    """For each series, how much of each of its limits is used."""
    rules = now.rules
    rows, figures = np.nonzero(rules["amount"])
    amounts, warnings, levels, places = (
        rules[name][rows, figures] for name in ("amount", "warning", "level", "place")
    )
    used = _sizes(now)[figures, rows, places] / amounts
    # An alert outlasts the excess, but says nothing of a limit that has been raised since.
    holds = now.alerts["passed"][rows, figures] >= amounts[:, None]
    holds &= (now.alerts["level"][rows, figures] == levels)[:, None]
    is_exceeded = (used > 1) | holds[:, CRITICAL]
    is_near = (used > warnings) | holds[:, WARNING]
    is_pending = np.isnan(used) & (figures >= DAY_VAR)  # `var` and `es` have always been "ok" then.
    states = np.where(is_exceeded, 3, np.where(is_near, 2, is_pending))
    uses: list[list[dict[str, Any]]] = [[] for _ in range(len(rules))]
    columns = rows, figures, levels, amounts, warnings, used, states
    for row, figure, level, amount, warning, share, state in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        uses[row].append(
            {
                "figure": FIGURES[figure],
                "level": level or None,
                "limit": amount,
                "warning": warning,
                "used": share if math.isfinite(share) else None,
                "state": _STATES[state],
            }
        )
    return uses


def firing_limits(now: Standing) -> list[Event]:
    """One series' alerts that have not resolved, as they fired, but with today's figures."""
    [rules], [alerts] = now.rules, now.alerts
    events = []
    for figure, alert in np.argwhere(alerts["passed"]).tolist():
        origin = int(alerts["origin"][figure, alert])
        level = float(alerts["level"][figure])
        event = Event(
            kinds.LIMIT,
            origin,
            origin,
            cause=kinds.CAUSES.index(FIGURES[figure]),
            limit=float(alerts["amount"][figure]),
            is_warning=alert == WARNING,
        )
        if not rules["amount"][figure] or rules["level"][figure] != level:
            continue  # The settings no longer have it, so it is about to resolve.
        if figure == DAY_LOSS:
            events.append(event._replace(log_return=float(now.day_return[0])))
        else:
            [forecast] = now.bar if figure < DAY_VAR else now.day
            var, es = (float(forecast[name][rules["place"][figure]]) for name in ("var", "es"))
            events.append(event._replace(level=level, var=var, es=es))
    return sorted(events, key=lambda event: event.origin)


def _sizes(now: Standing) -> Floats:
    """By figure, series and level."""
    loss = np.maximum(0.0 - now.day_return, 0.0)
    risks = [forecast[name] for forecast in (now.bar, now.day) for name in ("var", "es")]
    return np.stack([*risks, np.broadcast_to(loss[:, None], risks[0].shape)])
