"""What a replay was run on and with, for the foot of its report."""

from pathlib import Path

from monitor.settings import LEARNED, EngineSettings, label_of
from monitor.times import format_duration, format_time
from tailwatch.replaying.schema import SeriesSummary, Summary

_OF_A_PORTFOLIO = {
    "money": "for a portfolio of positions, of its gain or loss in money",
    "return": "for a portfolio of weights, of its log return, rebalanced each bar",
}


def facts_of(
    summary: Summary, settings: EngineSettings, state: Path | None, weights: Path | None
) -> dict[str, str]:
    calendars = [f"{name} for {pattern}" for pattern, name in settings.calendars]
    patience = {LEARNED: "learned", 0: "never"}.get(settings.stale_after)
    alerts = (f"{count:,} {kind}" for kind, count in summary["alerts"].items())
    return {
        "Read": summary["read"],
        "Model": ", compared with ".join(
            filter(None, [settings.model, ", ".join(summary.get("rivals", []))])
        ),
        "Started from": _start_of(settings, state, weights),
        "Bars": f"{summary['bar']} ({summary['bar_reason']})",
        "Forecasts": _forecasts_of(summary["series"]),
        "Levels": ", ".join(f"{label_of(level)}%" for level in settings.levels),
        "Calendar": ", ".join(filter(None, [*calendars, settings.calendar])) or "none",
        "Splits and dividends": f"{len(settings.actions):,} in the settings",
        "Alerts": (
            f"{', '.join(alerts) or 'none'} (window {settings.window:,} bars, "
            f"stale after {patience or format_duration(settings.stale_after)})"
        ),
    }


def _start_of(settings: EngineSettings, state: Path | None, weights: Path | None) -> str:
    sources = [state.name] if state else []
    if weights and settings.warm_start:
        until = format_time(settings.warm_start.trained_to)
        sources.append(f"the weights in {weights.name}, trained on returns up to {until}")
    return "; new series from ".join(sources) or "nothing: each series has a warm-up"


def _forecasts_of(series: list[SeriesSummary]) -> str:
    units = {one["unit"] for one in series if "portfolio" in one}
    if not units:
        return "of the next bar's log return, for a long position, made before it was seen"
    kinds = "; ".join(text for unit, text in _OF_A_PORTFOLIO.items() if unit in units)
    return (
        "of the next bar, made before it was seen: for a symbol, of the log return of a long "
        f"position; {kinds}"
    )
