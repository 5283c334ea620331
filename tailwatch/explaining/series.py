"""Whether a series could raise an alert, from its stored state."""

import difflib
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from monitor.limits.definition import NAMES
from monitor.settings import label_of
from monitor.times import format_time, parse_duration
from state.series_record import SeriesRecord
from state.store import Store
from tailwatch.dashboard.overview import WARM_UP_BARS
from tailwatch.dashboard.rows import row_of
from tailwatch.display.limits import limits_in
from tailwatch.display.portfolios import amounts_in
from tailwatch.explaining.findings import Finding

_TROUBLES = {
    "rejected": "most of its records are rejected",
    "late": "most of its ticks are late",
    "ahead": "its ticks are dated ahead of the clock",
    "behind": "its ticks are dated far behind the clock",
    "delayed": "its feed is delayed",
    "member": "a member that it holds is not watched",
    "failed": "its model failed, and a new one is warming up",
}


def about_a_missing_series(store: Store, symbol: str) -> Iterator[Finding]:
    """For a name that has no status. Blocks on Redis."""
    if store.find(symbol):
        yield Finding(
            "no_price",
            f"{symbol} is known, but has had no price. For a symbol, only a split or a dividend "
            "has been announced. A portfolio begins with its members' first bar.",
        )
    else:
        names = _close_names(store, symbol)
        hint = f" Close names: {', '.join(names)}." if names else ""
        yield Finding(
            "unknown",
            f"Namespace {store.namespace} has no symbol or portfolio {symbol!r}: no tick of it "
            f"has been accepted.{hint}",
        )
    if rejected := store.rejected():
        yield Finding(
            "rejected",
            f"Records rejected in this namespace: {rejected:,}. Its ticks may be among them. The "
            f"reasons are in topic {store.namespace}.rejected or, with `tailwatch run`, in its "
            "log and its answers to POST /v1/ticks.",
        )


def _close_names(store: Store, symbol: str) -> list[str]:
    def close_ones(names: list[str]) -> list[str]:
        folded = {name.casefold(): name for name in names}
        return [folded[name] for name in difflib.get_close_matches(symbol.casefold(), folded)]

    return [status["symbol"] for status in store.series(close_ones)]


def about_a_series(record: SeriesRecord, at: int | None) -> Iterator[Finding]:
    """With `at`, it tells of the bar that covers that time instead of the latest."""
    status = record.status
    yield _latest_tick(status)
    if row_of(status).var is None:
        yield _warm_up(status)
    else:
        yield _standing(status)
        yield from _closed_bar(record, at)
    if status["late"]:
        yield Finding(
            "late",
            f"Late ticks: {status['late']:,}, beside {status['ticks']:,} that were taken. A tick "
            "is late when its bar has closed, and it raises no alert. Send ticks in time order; "
            "if they are only delayed, raise --grace.",
        )
    if status.get("history"):
        yield Finding(
            "history",
            "Its latest tick was old when it arrived, so it counts as history: its alerts are "
            "marked replayed, and page no one. If this feed is live, check its clock and time "
            "zone, or raise --history-after.",
        )
    for cause in status.get("troubles") or ():
        yield Finding("trouble", f"It has a data alert: {_TROUBLES.get(cause, cause)}.")
    if portfolio := status.get("portfolio"):
        yield from _about_a_portfolio(portfolio)
    elif status["stale"]:
        yield Finding("stale", "Its feed is stale. No loss can be seen until ticks come again.")
    yield from _about_limits(status)


def _latest_tick(status: dict[str, Any]) -> Finding:
    what = "bar" if status.get("portfolio") else "tick"
    text = f"The latest {what} of {status['symbol']} is dated {status['time']}."
    if received := status.get("received"):
        text += f" It was read {max(time.time() - received, 0):,.0f} s ago."
    return Finding("latest", text)


def _warm_up(status: dict[str, Any]) -> Finding:
    bars = status["bars"]
    progress = (
        f"{bars:,} of the {WARM_UP_BARS} bars that it needs have closed"
        if bars < WARM_UP_BARS
        else f"{bars:,} bars have closed, but its model has had too few returns to learn from"
    )
    return Finding(
        "warm_up",
        f"It is warming up: {progress}. Until then it has no VaR, and raises no alert on a loss "
        "past it or a limit on it. To start at once, import a replay's --save-state.",
    )


def _standing(status: dict[str, Any]) -> Finding:
    row = row_of(status)
    amounts = amounts_in(status)
    var = status[f"var_{row.level}"]
    text = f"Its {row.level}% VaR stands at {amounts.loss(var)}."
    if (move := status["move"]) is not None:
        text += f" The open bar has moved {amounts.gain(move)}, {_against(move, var)} that VaR."
    if (short := status.get(f"short_var_{row.level}")) is not None:
        text += f" A short position's stands at {amounts.gain(short)}"
        text += "." if move is None else f", and the open bar is {_against_short(move, short)} it."
    elif (move or 0) > var and not status.get("portfolio"):
        text += " A rise raises no alert without --sides both."
    return Finding("var", text)


def _closed_bar(record: SeriesRecord, at: int | None) -> Iterator[Finding]:
    learned = record.learned
    if record.schema is None or not (count := int(learned["series.recent.count"])):
        return
    ends = learned["series.recent.time"][:count]
    length = parse_duration(record.schema.bar)
    if at is None:
        place = int(ends.argmax())
    elif len(covering := np.flatnonzero((at <= ends) & (ends - at < length))):
        place = int(covering[0])
    else:
        yield Finding(
            "bar",
            f"No scored bar covers {format_time(at)}. Those that are kept end between "
            f"{format_time(int(ends.min()))} and {format_time(int(ends.max()))}; a bar with no "
            "tick is not scored.",
        )
        return
    amounts = amounts_in(record.status)
    move = float(learned["series.recent.move"][place])
    var = float(learned["series.recent.var"][place])
    level = label_of(float(learned["series.recent.level"]))
    yield Finding(
        "bar",
        f"The bar that ended at {format_time(int(ends[place]))} moved {amounts.gain(move)}, "
        f"{_against(move, var)} its {level}% VaR of {amounts.loss(var)}.",
    )


def _against(move: float, var: float) -> str:
    return "a loss beyond" if move < -var else "which is within"


def _against_short(move: float, var: float) -> str:
    return "a rise beyond" if move > var else "within"


def _about_a_portfolio(portfolio: dict[str, Any]) -> Iterator[Finding]:
    if stale := portfolio["stale_members"]:
        text = f"These members had no tick in its last bar, and were carried: {', '.join(stale)}."
        yield Finding("stale", text)
    if unpriced := portfolio["unpriced"]:
        text = f"Members with no price, whose risk is left out: {unpriced:,}."
        yield Finding("no_price", text)


def _about_limits(status: dict[str, Any]) -> Iterator[Finding]:
    limits = limits_in(status)
    if not limits and (status.get("portfolio") or "limits" in status):
        yield Finding("limit", "It has no limits, so it raises no limit alert.")
    for limit in limits:
        level = f"{label_of(limit['level'])}% " if limit["level"] else ""
        what = f"Its {level}{NAMES[limit['figure']]}"
        amount = f"its limit of {amounts_in(status).limit(limit['limit'])}"
        if limit["used"] is None:
            yield Finding("limit", f"{what} is not known yet, so {amount} is not watched.")
        else:
            text = f"{what} is at {limit['used']:.0%} of {amount}: {limit['state']}."
            yield Finding("limit", text)
