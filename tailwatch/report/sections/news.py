"""What would the next return do to the forecast?"""

from collections.abc import Iterator

import numpy as np

from monitor.arrays import Floats
from tailwatch.replaying.news import SHOCKS
from tailwatch.report.contents import Subject
from tailwatch.report.parts import Chart, Panel, Table
from tailwatch.report.thinning import rounded

_TABULATED = np.searchsorted(SHOCKS, [-3, 0, 3])


def impact(subject: Subject) -> Iterator[Panel]:
    if not (news := subject.contents.news_of(subject.series["symbol"])):
        return
    sigmas = {model: one.sigma for model, one in news.impacts.items()}
    caption = (
        "The forecast that would follow each return of one more bar, from where the replay ended. "
        "If the left arm is the higher, a loss raises it more than a gain does."
    )
    yield _panel(subject, "Volatility", news.returns, sigmas, caption)
    limits = {model: subject.shown_risk(one.var[:, 0]) for model, one in news.impacts.items()}
    caption = (
        "The same for VaR, in which a model's tail and mean may react as well. Both are for an "
        f"ordinary bar, whatever the {'time of day' if subject.is_intraday else 'day of the week'}."
    )
    yield _panel(subject, f"VaR {subject.highest_level}", news.returns, limits, caption)


def _panel(
    subject: Subject, figure: str, returns: Floats, curves: dict[str, Floats], caption: str
) -> Panel:
    unit = subject.unit
    returns = subject.shown(returns)
    data = {
        "titles": {"x": f"{unit.name} of the bar", "y": f"{figure} after it"},
        "formats": {"axis": unit.axis_format, "hover": unit.hover_format},
        "returns": rounded(returns),
        "curves": [{"name": model, "y": rounded(curve)} for model, curve in curves.items()],
    }
    table = Table(
        ["Model", *(f"After {unit.text(value)}" for value in returns[_TABULATED])],
        [[model, *map(unit.text, curve[_TABULATED])] for model, curve in curves.items()],
    )
    return Panel(f"News impact: {figure}", caption, Chart("news", data), table, is_half=True)
