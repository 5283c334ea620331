"""The rules of docs/limits.md in plain Python, and a market to try them on."""

import math
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from monitor.ticks import Tick
from monitor.times import MINUTE, format_time, from_datetime

BAR = 30 * MINUTE
SILENT_DAY = "2019-11-13"


def _sessions():
    """New York's, over a change of the clocks, two holidays and two half days."""
    day = datetime(2019, 10, 1, tzinfo=ZoneInfo("America/New_York"))
    while day.year == 2019:
        date = day.date().isoformat()
        if day.weekday() < 5 and date not in ("2019-11-28", "2019-12-25", SILENT_DAY):
            close = 13 if date in ("2019-11-29", "2019-12-24") else 16
            yield (
                from_datetime(day.replace(hour=9, minute=30)),
                from_datetime(day.replace(hour=close)),
            )
        day += timedelta(days=1)


SESSIONS = list(_sessions())
CLOSES = [close for _, close in SESSIONS]


def ticks_of(symbol, seed):
    """One every ten minutes. Volatility comes in waves, and some days end with a fall."""
    random = np.random.default_rng(seed)
    log_price = math.log(100)
    ticks = []
    for day, (opening, close) in enumerate(SESSIONS):
        for time in range(opening + 10 * MINUTE, close + 1, 10 * MINUTE):
            log_price += random.normal(0, 0.002 * 2 ** math.sin(day / 3))
            log_price -= 0.04 * (time == close and (day % 9 == 4 or close - opening < 8 * BAR))
            ticks.append(Tick(symbol, time, math.exp(log_price)))
    return ticks


class Limit:
    """Its `story` has the time, severity, status and figure of each alert."""

    def __init__(self, amount, warning=0.8):
        self.thresholds = {"critical": amount, "warning": warning * amount}
        self.calm_bars = {}
        self.story = []

    def see(self, time, figure, worst_in_bar=None):
        """With `worst_in_bar`, a bar has closed."""
        for severity, threshold in self.thresholds.items():
            if severity not in self.calm_bars:
                if figure > threshold and not (severity == "warning" and self.calm_bars):
                    self.calm_bars[severity] = 0
                    self._tell(time, severity, "firing", figure)
            elif worst_in_bar is not None:
                is_calm = worst_in_bar <= 0.9 * threshold
                self.calm_bars[severity] = self.calm_bars[severity] + 1 if is_calm else 0
                if self.calm_bars[severity] == 5:
                    del self.calm_bars[severity]
                    self._tell(time, severity, "resolved", figure)

    def end_day(self, time, figure):
        for severity in sorted(self.calm_bars):
            self._tell(time, severity, "resolved", figure)
        self.calm_bars = {}

    def _tell(self, time, severity, status, figure):
        self.story.append((format_time(time), severity, status, round(figure, 6)))


def loss_story(levels, amount, closes=CLOSES):
    """From (time, level) pairs, where a loss is a fall in the level. Each bar ends with one."""
    limit = Limit(amount)
    last_close = None
    worst = -math.inf
    for time, level in levels:
        if last_close is None:
            last_close = level if time % BAR == 0 else None
            continue
        loss = last_close - level
        worst = max(worst, loss)
        limit.see(time, loss)
        if time % BAR == 0:
            limit.see(time, loss, worst)
            worst = -math.inf
        if time in closes:
            limit.end_day(time, loss)
            last_close = level
    return limit.story


def risk_story(rows, column, amount):
    limit = Limit(amount)
    for time, figure in zip(rows["time"].dt.epoch(), rows[column], strict=True):
        if figure is not None:
            limit.see(time, figure, figure)
    return limit.story


def story_of(alerts, symbol, cause):
    def figure(alert):
        return -alert.return_ if cause == "day_loss" else getattr(alert, cause.removeprefix("day_"))

    return [
        (alert.time, alert.severity, alert.status, round(figure(alert), 6))
        for alert in alerts
        if (alert.kind, alert.symbol, alert.cause) == ("limit", symbol, cause)
    ]
