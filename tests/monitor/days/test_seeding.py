"""A series that was saved without days starts them from what its bars have learned."""

import msgspec
import numpy as np
import pandas as pd
import pytest

from state import snapshot
from state.engine_state import Snapshots
from tests.monitor.days.market import pipeline_of, replayed, session_times, walk

_OF_DAYS = "series.days.", "day_end", "date", "previous_date", "sessions", "has_only_days"


def without_days(engine):
    """Its one series and its schemas, with the fields of the days left undescribed."""
    snapshots = Snapshots(engine)
    parts = [
        [f for f in part if not f.path.startswith(_OF_DAYS)] for part in snapshots.schema.parts
    ]
    schema = msgspec.json.encode(msgspec.structs.replace(snapshots.schema, parts=parts))
    mark = snapshot.fingerprint_of(schema)
    saved = snapshot.SavedSeries(
        *(snapshot.pack(part, mark) for part in engine.state_of("A")), None
    )
    return {"A": saved}, {mark: schema}


@pytest.mark.parametrize("calendar", ["XNYS", None])
def test_it_has_a_days_var_and_todays_return_at_once(calendar):
    times = session_times("2024-04-01", "2024-07-31", "5min")
    prices = walk(times, sigma=0.001)
    nights = np.random.default_rng(4).normal(0, 0.006, len(times)) * (
        np.arange(len(times)) % 78 == 0
    )
    prices = prices.mul(np.exp(nights.cumsum()), axis=0)
    settings = {"bar": "5m", "model": "ensemble", "calendar": calendar}
    cut = pd.Timestamp("2024-06-25T17:00Z")
    old = replayed(prices[:cut], ending=(), **settings).pipeline.engine
    new = pipeline_of(**settings)
    Snapshots(new.engine).restore(*without_days(old))
    was, now = (engine.status(["A"]) for engine in (old, new.engine))
    assert now["day"] == was["day"]
    assert now["day_return"] == pytest.approx(was["day_return"], abs=1e-8)
    assert now["day_var_99"] == pytest.approx(2.33 * np.hypot(0.001 * 78**0.5, 0.006), rel=0.3)
    days = replayed(prices[prices.index > cut], pipeline=new).days
    whole = replayed(prices, **settings).days.loc[days.index]
    np.testing.assert_allclose(days["return"], whole["return"], atol=1e-8)
    np.testing.assert_allclose(days["var_99"][1:], whole["var_99"][1:], rtol=0.3)
    assert days["window"].tolist() == list(range(len(days)))
