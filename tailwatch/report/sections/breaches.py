"""Returns against VaR and ES, and the worst breaches."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from monitor.backtests.suite import BASEL_BARS
from tailwatch.replaying.words import NOT_GIVEN
from tailwatch.report import thinning, timeline
from tailwatch.report.contents import Subject
from tailwatch.report.formats import NONE, counted, significant
from tailwatch.report.parts import Chart, Panel, Table

MOST_LISTED = 10
MOST_MARKED = 200

_MARKED_OF_MANY = 40
"""By their multiple of VaR, and as many again by their size."""
_RAREST = 1e-9


def against_forecasts(subject: Subject) -> Iterator[Panel]:
    bars = len(subject.scored.bars)
    yield _history(subject, f"{subject.unit.plural} against VaR and ES", 0)
    if bars > 4 * BASEL_BARS:
        yield _history(subject, f"The last {BASEL_BARS} bars", bars - BASEL_BARS)


def worst(subject: Subject) -> Iterator[Panel]:
    title = "Worst breaches"
    level = subject.highest_level
    places = _worst_first(subject)[:MOST_LISTED]
    if not len(places):
        yield Panel(title, f"The {level} VaR was never breached.", is_wide=True)
        return
    text = subject.unit.text
    scored = subject.scored
    (_, var, es) = subject.highest_risk
    figures = (column[places].tolist() for column in (scored.returns, var, es, scored.pit()))
    rows = [
        [when, text(value), text(bound), text(shortfall), _multiple(value, bound), _odds(pit)]
        for when, value, bound, shortfall, pit in zip(
            timeline.labels(subject, places), *figures, strict=True
        )
    ]
    when = "Bar (UTC)" if subject.is_intraday else "Bar"
    headings = [when, subject.unit.name, f"VaR {level}", f"ES {level}", "Loss / VaR", "Chance"]
    caption = "By how many times VaR was lost. Chance is the forecast's, of a loss that large."
    yield Panel(title, caption, table=Table(headings, rows), is_wide=True)


def _history(subject: Subject, title: str, first: int) -> Panel:
    returns = subject.scored.returns
    (_, var, es) = subject.highest_risk
    unit = subject.unit
    everywhere = _worst_first(subject)
    marked = ranked = everywhere[everywhere >= first]
    if len(ranked) > MOST_MARKED:
        largest = ranked[np.argsort(returns[ranked])]
        marked = np.union1d(ranked[:_MARKED_OF_MANY], largest[:_MARKED_OF_MANY])
    line = thinning.line(returns, first)
    data = {
        "name": unit.name,
        "level": subject.highest_level,
        "axis": timeline.axis(subject, first),
        "formats": {"axis": unit.axis_format, "hover": unit.hover_format},
        "returns": line | {"when": timeline.labels(subject, line["x"])},
        "var": thinning.line(-var, first),
        "es": None if np.isnan(es).all() else thinning.line(-es, first),
        "breaches": {
            "x": marked.tolist(),
            "y": thinning.rounded(returns[marked]),
            "var": thinning.rounded(var[marked]),
            "when": timeline.labels(subject, marked),
        },
    }
    caption = f"{counted(len(ranked), 'breach', 'breaches')} of the {subject.highest_level} VaR."
    if len(marked) < len(ranked):
        caption += f" The worst {len(marked)} are marked."
    if len(line["x"]) < len(returns) - first:
        caption += " Lines keep the highest and lowest bar of each short stretch."
    if data["es"] is None:
        caption += f" ES is {NOT_GIVEN}."
    return Panel(title, caption, Chart("returns", data), is_wide=True)


def _worst_first(subject: Subject) -> NDArray[np.intp]:
    hits, var, _ = subject.highest_risk
    places = np.flatnonzero(hits)
    multiples = -subject.scored.returns[places] / np.maximum(var[places], 1e-100)
    return places[np.argsort(-multiples, kind="stable")]


def _multiple(value: float, var: float) -> str:
    return f"{significant(-value / var)}×" if var > 0 else NONE


def _odds(pit: float) -> str:
    if np.isnan(pit):
        return NOT_GIVEN
    return "under 1 in a billion" if pit < _RAREST else f"1 in {float(f'{1 / pit:.2g}'):,.0f}"
