"""What happened inside the bars."""

from collections.abc import Iterator

import numpy as np

from tailwatch.replaying.words import percent
from tailwatch.report.contents import Subject
from tailwatch.report.parts import Panel, Table

_TITLE = "Inside the bars"
_NO_RANGES = (
    "Each bar had one price, so the forecasts learned from closes alone. To give them ranges, "
    "replay ticks, shorter bars, or a file with open, high and low columns."
)


def inside_bars(subject: Subject) -> Iterator[Panel]:
    replay = subject.contents.replay
    if replay is None or "portfolio" in subject.series:
        return
    if (worst := subject.worst_inside) is None:
        if not subject.is_short:
            yield Panel(_TITLE, _NO_RANGES, is_wide=True)
        return
    rows = []
    for index, result in enumerate(subject.series["levels"]):
        hits, var, _ = subject.scored.risk(index)
        touches = hits | (worst < -var)
        counts = (touches, hits, touches & ~hits)
        rows.append([percent(result), *(f"{np.count_nonzero(one):,}" for one in counts)])
    passed = f"{subject.extreme} passed VaR"
    table = Table(["VaR", passed, "Closed past it", "Came back before the close"], rows)
    use = "and these forecasts learned from them"
    if not replay.annotations.learns_from_ranges(subject.series["symbol"]):
        use = "but the model of these forecasts learns from closes alone"
    caption = (
        f"{np.count_nonzero(~np.isnan(worst)):,} of {len(worst):,} bars had a high and a low, "
        f"{use}. VaR is a forecast for the close, so only a bar that closes past it is a breach. "
        "In a random walk, about as many again come back."
    )
    yield Panel(_TITLE, caption, table=table, is_wide=True)
