"""The traffic light, as it stood after each bar or day."""

from collections.abc import Iterator

import numpy as np

from monitor.backtests import coverage
from monitor.backtests.suite import BASEL_BARS
from monitor.settings import tail_of
from tailwatch.report import thinning, timeline
from tailwatch.report.contents import Subject
from tailwatch.report.parts import Chart, Panel

_TITLE = "Traffic light over time"


def over_time(subject: Subject) -> Iterator[Panel]:
    hits = subject.highest_risk.hits
    tail = tail_of(subject.series["levels"][0]["level"])
    if len(hits) < BASEL_BARS:
        yield Panel(_TITLE, f"It takes {BASEL_BARS} forecasts.", is_wide=True)
        return
    totals = np.append(0, np.cumsum(hits))
    counts = totals[BASEL_BARS:] - totals[:-BASEL_BARS]
    possible = np.arange(BASEL_BARS + 1)
    zones = coverage.traffic_light(BASEL_BARS, possible, tail)
    chances = np.diff(coverage.at_most(BASEL_BARS, possible, tail), prepend=0)
    seen = np.bincount(zones[counts], minlength=len(coverage.LIGHTS)) / len(counts)
    due = np.bincount(zones, chances, len(coverage.LIGHTS))
    line = thinning.line(np.append(np.zeros(BASEL_BARS - 1), counts), first=BASEL_BARS - 1)
    data = {
        "axis": timeline.axis(subject),
        "counts": line | {"when": timeline.labels(subject, line["x"])},
        "yellowFrom": int(np.sum(zones < 1)),
        "redFrom": int(np.sum(zones < 2)),
    }
    caption = (
        f"Breaches of the {subject.highest_level} VaR in the last {BASEL_BARS} {subject.noun}s. "
        f"The light was green {seen[0]:.1%} of the time, yellow {seen[1]:.1%} and red "
        f"{seen[2]:.2%}. In the long run a correct model has {due[0]:.1%}, "
        f"{due[1]:.1%} and {due[2]:.2%}."
    )
    yield Panel(_TITLE, caption, Chart("light", data), is_wide=True)
