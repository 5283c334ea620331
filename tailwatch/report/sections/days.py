"""The last 250 days as Basel counts them."""

from collections.abc import Iterator

import numpy as np

from monitor.days.exceptions import WINDOW
from monitor.settings import label_of, tail_of
from tailwatch.report import parts
from tailwatch.report.contents import Subject
from tailwatch.report.formats import counted
from tailwatch.report.parts import Cell, Panel, Table
from tailwatch.report.sections.breaches import breach_table

MOST_LISTED = 25


def basel_count(subject: Subject) -> Iterator[Panel]:
    days = subject.series["days"]
    window = days["window"]
    rows: list[list[Cell | str]] = [
        [
            f"{label_of(one['level'])}%",
            parts.tally(one["count"], window * tail_of(one["level"])),
            parts.light_cell(one["light"]),
        ]
        for one in days["exceptions"]
        if one["light"]
    ]
    table = Table(["One-day VaR", "Exceptions / expected", "Light"], rows)
    caption = (
        f"Of the last {counted(window, 'day')}. An exception is a day's loss beyond the VaR that "
        "stood at the close before."
    )
    if window < WINDOW:
        caption += f" Basel counts {WINDOW} days, so these lights are not yet its own."
    standing = days["standing"]
    if standing["var"] is not None and standing["es"] is not None:
        risk = subject.shown_risk(np.array([standing["var"], standing["es"]]))
        var, es = map(subject.unit.text, risk)
        caption += (
            f" At the end, the one-day {label_of(standing['level'])}% VaR was "
            f"{var} and its ES {es}."
        )
    yield Panel("Basel traffic light", caption, table=table, is_wide=True)


def exceptions(subject: Subject) -> Iterator[Panel]:
    hits = subject.highest_risk.hits
    window = min(len(hits), WINDOW)
    places = len(hits) - window + np.flatnonzero(hits[-window:])
    title = f"Exceptions in the last {counted(window, 'day')}"
    caption = f"{counted(len(places), 'day')} passed the one-day {subject.highest_level} VaR."
    if len(places) > MOST_LISTED:
        caption += f" The latest {MOST_LISTED} are listed."
    table = breach_table(subject, places[-MOST_LISTED:]) if len(places) else None
    yield Panel(title, caption, table=table, is_wide=True)
