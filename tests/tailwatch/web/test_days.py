"""A series' days over HTTP."""

import msgspec
import numpy as np
import pytest

from monitor.times import DAY
from tailwatch.web.schemas import JudgedDays, Status
from tests.live import monitored
from tests.simulated import bar_ticks, forecasts_for, garch_returns, prices_of


def test_the_last_250_judged_days_are_those_of_a_replay(api, store):
    returns = garch_returns(600)
    monitored(store, bar_ticks(prices_of(returns), "A/B"), DAY, model="riskmetrics")
    answer = api.get("/v1/series/A%2FB/days")
    msgspec.json.decode(answer.content, type=JudgedDays)
    days = answer.json()["days"]
    rows = forecasts_for(returns, model="riskmetrics")[-251:-1]  # The last day is still open.
    assert [day["day"] for day in days] == rows["time"].dt.to_string("%F").to_list()
    for name, column in ("return", "return"), ("var", "var_99"), ("es", "es_99"), ("pit", "pit"):
        assert [day[name] for day in days] == pytest.approx(rows[column].to_list(), rel=1e-6)
    status = api.get("/v1/series/A%2FB").json()
    for label in "99", "97.5":
        exceptions = [day[f"exception_{label}"] for day in days]
        assert exceptions == (rows["return"] < -rows[f"var_{label}"]).to_list()
        assert np.sum(exceptions) == status[f"day_exceptions_{label}"] > 0
    assert set(Status.__struct_encode_fields__) - {"limits"} <= status.keys()
    msgspec.convert(status, Status)


def test_a_new_series_has_no_days_and_a_symbol_may_end_like_the_route(api, store):
    for symbol in "A", "B/days":
        monitored(store, bar_ticks([1.0], symbol), DAY, model="riskmetrics")
    assert api.get("/v1/series/A/days").json() == {"days": []}
    assert api.get("/v1/series/B/days").json()["symbol"] == "B/days"
    assert api.get("/v1/series/C/days").status_code == 404
