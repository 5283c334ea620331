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
_MOST_WITH_WICKS = 4 * BASEL_BARS
_RAREST = 1e-9


def against_forecasts(subject: Subject) -> Iterator[Panel]:
    bars = len(subject.scored.bars)
    yield _history(subject, f"{subject.unit.plural} against VaR and ES", 0)
    if bars > 4 * BASEL_BARS and not subject.is_short:
        yield _history(subject, f"The last {BASEL_BARS} {subject.noun}s", bars - BASEL_BARS)


def worst(subject: Subject) -> Iterator[Panel]:
    title = "Worst breaches"
    places = _worst_first(subject)[:MOST_LISTED]
    if subject.is_days and len(subject.scored.bars) <= BASEL_BARS:
        return  # The exceptions are all listed.
    if not len(places):
        yield Panel(title, f"The {subject.highest_level} VaR was never breached.", is_wide=True)
        return
    caption = "By how many times VaR was lost. Chance is the forecast's, of a loss that large."
    yield Panel(title, caption, table=breach_table(subject, places), is_wide=True)


def breach_table(subject: Subject, places: NDArray[np.intp]) -> Table:
    text = subject.unit.text
    level = subject.highest_level
    returns = subject.scored.returns[places]
    var, es = (column[places] for column in subject.highest_risk[1:])
    when = "Bar (UTC)" if subject.is_intraday else subject.noun.capitalize()
    columns = {
        when: timeline.labels(subject, places),
        subject.unit.name: list(map(text, subject.shown(subject.sign * returns))),
    }
    if (inside := subject.worst_inside) is not None:
        columns[subject.extreme] = list(map(text, subject.shown(subject.sign * inside[places])))
    columns |= {
        f"VaR {level}": list(map(text, subject.shown_risk(var))),
        f"ES {level}": list(map(text, subject.shown_risk(es))),
        "Loss / VaR": list(map(_multiple, returns.tolist(), var.tolist())),
        "Chance": list(map(_odds, subject.scored.pit()[places].tolist())),
    }
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _history(subject: Subject, title: str, first: int) -> Panel:
    returns = subject.scored.returns
    var, es = map(subject.shown_risk, subject.highest_risk[1:])
    unit = subject.unit
    everywhere = _worst_first(subject)
    marked = ranked = everywhere[everywhere >= first]
    if len(ranked) > MOST_MARKED:
        largest = ranked[np.argsort(returns[ranked])]
        marked = np.union1d(ranked[:_MARKED_OF_MANY], largest[:_MARKED_OF_MANY])
    sign = subject.sign
    moves = subject.shown(sign * returns)
    line = thinning.line(moves, first)
    data = {
        "name": unit.name,
        "level": subject.highest_level,
        "axis": timeline.axis(subject, first),
        "formats": {"axis": unit.axis_format, "hover": unit.hover_format},
        "returns": line | {"when": timeline.labels(subject, line["x"])},
        "var": thinning.line(-sign * var, first),
        "es": None if np.isnan(es).all() else thinning.line(-sign * es, first),
        "breaches": {
            "x": marked.tolist(),
            "y": thinning.rounded(moves[marked]),
            "var": thinning.rounded(var[marked]),
            "when": timeline.labels(subject, marked),
        },
    }
    count = counted(len(ranked), "breach", "breaches")
    caption = f"{count} of the {subject.highest_level} VaR over {subject.horizon}."
    if subject.worst_inside is not None and len(returns) - first <= _MOST_WITH_WICKS:
        ends = thinning.rounded(subject.shown(sign * subject.worst_inside[first:]))
        data["wicks"] = {"name": subject.extreme, "y": ends}
        caption += f" Grey lines reach to each {subject.noun}'s {subject.extreme.lower()}."
    if len(marked) < len(ranked):
        caption += f" The worst {len(marked)} are marked."
    if len(line["x"]) < len(returns) - first:
        caption += " Lines keep the highest and lowest point of each short stretch."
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
