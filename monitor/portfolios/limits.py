"""Alerts on the size of a portfolio's VaR or ES.

One fires as soon as the figure passes its threshold. It resolves only well below it, and only after
some bars there, so that a figure which hovers does not flap. A trade that gets it there counts at
once.
"""

from collections.abc import Sequence

import msgspec

from monitor.alerts import kinds
from monitor.alerts.events import Event
from monitor.compiling import Record
from monitor.portfolios.definition import Limit

CALM_SHARE = 0.9
CALM_BARS = 5

_CAUSES = {"var": kinds.VAR, "es": kinds.ES}


class Firing(msgspec.Struct):
    origin: int
    cause: int
    level: float
    limit: float
    is_warning: bool
    calm_bars: int = 0


class LimitAlerts(msgspec.Struct):
    firing: dict[str, Firing] = {}
    last_origin: int | None = None

    def judge(
        self,
        limits: Sequence[Limit],
        levels: Sequence[float],
        forecast: Record,
        time: int,
        *,
        is_trade: bool = False,
    ) -> list[Event]:
        events = []
        keys = set()
        for limit in limits:
            place = limit.place_among(levels)
            figures = _figures_of(forecast, place)
            size = figures[limit.figure]
            is_over = False
            for is_warning in (False, True):
                threshold = limit.amount * (limit.warning if is_warning else 1)
                keys.add(key := _key_of(limit, levels[place], is_warning))
                if firing := self.firing.get(key):
                    firing.limit = limit.amount
                    is_calm = size <= CALM_SHARE * threshold
                    firing.calm_bars = firing.calm_bars + 1 if is_calm else 0
                    if is_calm and (is_trade or firing.calm_bars >= CALM_BARS):
                        events.append(_event(self.firing.pop(key), time, True, figures))
                elif size > threshold and not is_over:
                    cause = _CAUSES[limit.figure]
                    origin = self._origin(time)
                    self.firing[key] = Firing(
                        origin, cause, levels[place], limit.amount, is_warning
                    )
                    events.append(_event(self.firing[key], time, False, figures))
                is_over = key in self.firing
        lifted = sorted(self.firing.keys() - keys)
        return events + [_event(self.firing.pop(key), time, True, {}) for key in lifted]

    def events(self, levels: Sequence[float], forecast: Record) -> list[Event]:
        """Those that fire, as they fired, but with the figures of this forecast."""
        return [
            _event(one, one.origin, False, _figures_of(forecast, levels.index(one.level)))
            for one in self.firing.values()
            if one.level in levels
        ]

    def state_of(self, limit: Limit, level: float) -> str:
        if _key_of(limit, level, False) in self.firing:
            return "exceeded"
        return "warning" if _key_of(limit, level, True) in self.firing else "ok"

    def _origin(self, time: int) -> int:
        """Never the same twice, since it makes the alert's id."""
        self.last_origin = time if self.last_origin is None else max(time, self.last_origin + 1)
        return self.last_origin


def _figures_of(forecast: Record, place: int) -> dict[str, float]:
    return {name: float(forecast[name][place]) for name in ("var", "es")}


def _key_of(limit: Limit, level: float, is_warning: bool) -> str:
    return f"{limit.figure} {level} {'warning' if is_warning else 'limit'}"


def _event(firing: Firing, time: int, resolved: bool, figures: dict[str, float]) -> Event:
    return Event(
        kinds.LIMIT,
        firing.origin,
        time,
        cause=firing.cause,
        resolved=resolved,
        level=firing.level,
        limit=firing.limit,
        is_warning=firing.is_warning,
        var=figures.get("var", float("nan")),
        es=figures.get("es", float("nan")),
    )
