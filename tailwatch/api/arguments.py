"""What the API's entry points have in common."""

from collections.abc import Sequence
from datetime import timedelta

from monitor.settings import EngineSettings
from monitor.times import MICROSECOND, parse_duration


def engine_settings(
    bar: str | timedelta, model: str, levels: Sequence[float], window: int
) -> EngineSettings:
    interval = bar // MICROSECOND if isinstance(bar, timedelta) else parse_duration(bar)
    return EngineSettings(interval, model, tuple(levels), window)
