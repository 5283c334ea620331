"""Records that are joined from kept pieces, against the same records encoded whole."""

import json

import numpy as np
import pytest

from consumers.local.monitor import LocalMonitor
from consumers.wire.forecasts import encode_forecasts
from consumers.wire.rows import encode_rows, rows_as_dicts
from monitor.pipeline.pipeline import Pipeline
from monitor.ticks import Ticks
from monitor.times import HOUR, MINUTE
from tailwatch.settings.loading import settings_from_arguments
from tests.live import statuses
from tests.simulated import START, garch_returns, prices_of

SYMBOLS = "A", '},{"\\n%b'


@pytest.mark.parametrize("sides", ["long", "both"])
def test_forecasts_and_statuses_follow_every_bar_and_day(store, sides):
    settings = settings_from_arguments(
        bar="1h", model="riskmetrics", sides=sides, day_ends="16:30 UTC", stale_after="never"
    )
    ticks = Ticks.of(
        (SYMBOLS[step % 2], START + step * 10 * MINUTE, price, 0)
        for step, price in enumerate(prices_of(garch_returns(6 * 24 * 41) / 10))
    )
    plain = Pipeline(settings.engine())
    monitor = LocalMonitor(store, settings.engine(), settings.timings())
    last_day = np.flatnonzero(ticks.time > ticks.time[-1] - 9 * HOUR).tolist()
    for start, stop in zip([0, *last_day], last_day, strict=False):
        result = plain.process([ticks[start:stop]])
        assert [value for _, value in encode_forecasts(result)] == encode_rows(result.forecasts())
        monitor.process([ticks[start:stop]])
        monitor.checkpoint()
        expected = rows_as_dicts(plain.series.status())
        assert json.dumps(statuses(store)) == json.dumps(expected)
    assert expected[0]["day_window"] > 0
    monitor.close()
