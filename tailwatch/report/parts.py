"""What a page is built of. The template escapes all their text."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from monitor.backtests.results import SIGNIFICANCE
from monitor.backtests.schema import LevelBacktest, Outcome
from tailwatch.replaying.words import NOT_GIVEN, lacks_es
from tailwatch.report.formats import p_value, significant

_VERDICT_TONES = {"too many": "bad", "too short": "idle", "pass": "good"}
_LIGHT_TONES = {"green": "good", "yellow": "warn", "red": "bad"}


class Bar(NamedTuple):
    start: float
    """Like `length`, a share of the room for bars."""
    length: float
    is_negative: bool = False


class Cell(NamedTuple):
    text: str
    tone: str = ""
    """good, warn, bad or idle: a colour and a shape."""
    detail: str = ""
    anchor: str = ""
    is_amount: bool = False
    """Amounts are set flush right, after their `bar` if they have one."""
    bar: Bar | None = None


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]


class Chart(NamedTuple):
    figure: str
    """Its builder's name in `static/main.js`."""
    data: Mapping[str, Any]
    """Never a user's text: plotly reads labels as HTML."""


class Panel(NamedTuple):
    title: str
    caption: str
    chart: Chart | None = None
    table: Table | None = None
    is_wide: bool = False
    is_half: bool = False
    """Such panels come in pairs."""


def verdict_tone(verdict: str) -> str:
    return _VERDICT_TONES.get(verdict, "warn")


def verdict_cell(result: LevelBacktest, detail: str = "") -> Cell:
    verdict = result["verdict"]
    return Cell(verdict[0].upper() + verdict[1:], verdict_tone(verdict), detail)


def light_cell(zone: str, detail: str = "") -> Cell:
    return Cell(zone.capitalize(), _LIGHT_TONES[zone], detail)


def outcome_cell(test: Outcome, *, with_statistic: bool = False) -> Cell:
    if test["p_value"] is None:
        return Cell("Too little data", "idle")
    detail = p_value(test["p_value"])
    if with_statistic and (statistic := test["statistic"]) is not None:
        detail += f" ({significant(statistic, 1 if statistic.is_integer() else 3)})"
    if test["p_value"] < SIGNIFICANCE:
        return Cell("Fails", "bad", detail)
    return Cell("Passes", "good", detail)


def result_cell(result: LevelBacktest, test: str, *, with_statistic: bool = False) -> Cell:
    if lacks_es(result, test):
        return Cell(f"ES {NOT_GIVEN}", "idle")
    return outcome_cell(result["tests"][test], with_statistic=with_statistic)


def tally(breaches: int, expected: float) -> str:
    return f"{breaches:,} / {expected:,.1f}"
