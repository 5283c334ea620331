"""Did returns fall where the forecasts said they would: overall, and far out in the tail?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtrik

from monitor.arrays import Floats
from monitor.backtests.results import SIGNIFICANCE
from tailwatch.dashboard.evidence import of_pits
from tailwatch.replaying.words import NOT_GIVEN
from tailwatch.report.contents import Subject
from tailwatch.report.parts import Chart, Panel
from tailwatch.report.thinning import rounded

_LUMP = 0.01
_WIDEST_TAIL = 0.1
_FEWEST_FOR_A_TAIL = 100
_TAIL_POINTS = 25
_MISSING = f"The PIT is {NOT_GIVEN}."


def pit_histogram(subject: Subject) -> Iterator[Panel]:
    title = "PIT histogram"
    pits = _pits(subject)
    if not len(pits):
        yield Panel(title, _MISSING)
        return
    distances = subject.series["pit"]
    assert distances
    caption = (
        "Flat if the forecasts are right; tall ends mean understated risk. Distance from flat: "
        f"{distances['d0']:.4f} overall (d0), {distances['d32']:.4f} in the tails (d32)."
    )
    if (zeros := np.mean(subject.scored.returns == 0)) >= _LUMP:
        caption += f" {zeros:.0%} of returns are zero, which puts a lump in the middle."
    yield Panel(title, caption, Chart("pit", of_pits(pits)))


def tail(subject: Subject) -> Iterator[Panel]:
    title = "Tail of losses"
    pits = np.sort(_pits(subject))
    if (bars := len(pits)) < _FEWEST_FOR_A_TAIL:
        yield Panel(title, f"It takes {_FEWEST_FOR_A_TAIL} forecasts." if bars else _MISSING)
        return
    chances = np.geomspace(_WIDEST_TAIL, 2 / bars, _TAIL_POINTS)
    counts = {"seen": np.searchsorted(pits, chances)} | {
        name: np.ceil(bdtrik(edge, bars, chances))
        for name, edge in (("low", SIGNIFICANCE / 2), ("high", 1 - SIGNIFICANCE / 2))
    }
    data = {name: rounded(count / (bars * chances)) for name, count in counts.items()}
    caption = (
        "How often rare losses came, beside how often they were forecast to. Above the band, "
        "losses that rare are understated."
    )
    yield Panel(title, caption, Chart("tail", data | {"oneIn": rounded(1 / chances)}))


def _pits(subject: Subject) -> Floats:
    pits = subject.scored.pit()
    return pits[~np.isnan(pits)]
