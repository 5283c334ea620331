"""Do breaches follow one another?"""

import math
from collections.abc import Iterator

import numpy as np

from monitor.backtests import predictability
from tailwatch.replaying.words import percent
from tailwatch.report.contents import Subject
from tailwatch.report.parts import Chart, Panel
from tailwatch.report.thinning import rounded

LAGS = 20

_TITLE = "Breach autocorrelation"
_CAPTION = (
    "Near zero if breaches are independent; above the band, they cluster. The band is rough when "
    "breaches are few: one chance pair can leave it."
)


def autocorrelation(subject: Subject) -> Iterator[Panel]:
    levels = []
    for index, result in enumerate(subject.series["levels"]):
        found = predictability.autocorrelation(subject.scored.risk(index).hits, LAGS).correlations
        if found:
            levels.append({"level": percent(result), "correlations": rounded(np.array(found))})
    if not levels:
        yield Panel(_TITLE, "There are too few bars or breaches to tell.")
        return
    band = 1.96 / math.sqrt(len(subject.scored.bars))
    yield Panel(_TITLE, _CAPTION, Chart("autocorrelation", {"levels": levels, "band": band}))
