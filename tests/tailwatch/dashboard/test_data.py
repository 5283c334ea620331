"""The data behind the pages, against a replay of the same ticks."""

import gzip
import json
import time
import urllib.error
from urllib.parse import quote

import numpy as np
import pytest
from scipy import stats

from monitor.errors import TailwatchError
from monitor.times import DAY
from state import maintenance
from state.series_record import read_series
from state.store import Store
from tailwatch import backtests
from tailwatch.dashboard.assets import plotly_script
from tailwatch.dashboard.overview import SharedOverview, overview_of
from tailwatch.dashboard.series import series_page
from tests.live import monitored
from tests.simulated import bar_ticks, garch_returns, prices_of, replayed

LEVELS = {"99": 0.01, "97.5": 0.025, "95": 0.05}


def stored_and_replayed(store, count, **settings):
    """The series' page, and a replay's rows for its scored bars. Its last bar is still open."""
    ticks = bar_ticks(prices_of(garch_returns(count)))
    monitored(store, ticks, DAY, **settings)
    table = replayed(ticks, **settings)[0]
    return series_page(read_series(store, "SIM")), table[:-1].drop_nulls("pit"), table[-1]


@pytest.mark.parametrize("count", [205, 500, 1700])  # The last has gone round both rings.
def test_series_matches_a_replay(store, count):
    page, table, _ = stored_and_replayed(store, count)
    history, recent, tested = page["history"], table[-400:], table[-1001:]
    returns = history["returns"]
    assert returns["time"] == recent["time"].dt.epoch("ms").to_list()
    for name, column in ("move", "return"), ("var", "var_99"), ("es", "es_99"):
        assert returns[name] == pytest.approx(recent[column].to_list(), rel=1e-4)
    assert returns["breaches"] == (recent["return"] < -recent["var_99"]).arg_true().to_list()

    for level, (label, tail) in zip(history["levels"], LEVELS.items(), strict=True):
        assert level["level"] == label
        assert level["latest"]["zone"] == table[f"light_{label}"][-1]
        assert level["whole"]["breaches"] == (tested["return"] < -tested[f"var_{label}"]).sum()
        kupiec = backtests.kupiec(tested["return"], tested[f"var_{label}"], 1 - tail)
        assert level["tests"]["kupiec"]["p_value"] == pytest.approx(kupiec.p_value)
        rolling = level["rolling"]
        rows = table[-len(rolling["bars"]) :]
        assert rolling["bars"] == rows["window"].to_list()
        assert rolling["breaches"] == rows[f"breaches_{label}"].to_list()
        low, high = stats.binom.interval(0.95, rolling["bars"], tail)
        assert (rolling["low"], rolling["high"]) == (low.tolist(), high.tolist())

    # A stored PIT is rounded, so one beside an edge may change bins.
    counts = np.histogram(tested["pit"], 20, (0, 1))[0]
    assert history["pit"]["counts"] == pytest.approx(counts, abs=2)
    assert history["pit"]["bars"] == len(tested)


def test_tail_curve_is_the_stored_gpd_and_lies_near_the_losses(store):
    tail = stored_and_replayed(store, 1700)[0]["tail"]
    values = read_series(store, "SIM").learned
    law = stats.genpareto(
        *(values[f"model.tails.losses.{name}"] for name in ("shape", "threshold", "scale"))
    )
    fitted, seen = tail["fitted"], tail["seen"]
    assert fitted["chance"] == pytest.approx(0.1 * law.sf(fitted["loss"]), rel=1e-3)
    assert seen["chance"][30:] == pytest.approx(0.1 * law.sf(seen["loss"][30:]), rel=0.25)


def test_overview_has_the_open_bar_at_the_highest_level(store):
    *_, table, last = stored_and_replayed(store, 500, levels=(0.95, 0.995), window=100)
    overview = overview_of(store)
    row = {name: value for name, [value] in overview["columns"].items()}
    assert time.time() - 600 < row.pop("received") <= overview["now"] + 0.001
    figures = {"price": "price", "move": "return", "var": "var_99.5", "es": "es_99.5"}
    assert row == {
        "symbol": "SIM",
        "level": "99.5",
        **{name: pytest.approx(last[column][0], rel=1e-4) for name, column in figures.items()},
        "light": table["light_99.5"][-1],
        "breaches": table["breaches_99.5"][-1],
        "window": 100,
        "bars": 500,
        "stale": False,
        "unit": "return",
        "portfolio": None,
        "limits": None,
        "short_var": None,
        "day": "2018-11-26",
        "day_return": row["move"],
        "day_var": row["var"],
        "day_light": store.one_series("SIM")["day_light_99"],
        "is_closed": False,
    }


def test_forecasts_begin_when_the_page_says_they_will(store):
    needed = overview_of(store)["warm_up_bars"]
    ticks = bar_ticks(prices_of(garch_returns(needed)))
    for part, bars in (ticks[:1], 0), (ticks[1:-1], needed - 1), (ticks[-1:], needed):
        monitored(store, part, DAY)
        page = series_page(read_series(store, "SIM"))
        assert (page["row"]["bars"], page["history"]) == (bars, None)
        assert (page["row"]["var"] is not None) == (bars == needed)


def test_baseline_has_history_but_no_tail_or_weights(store):
    page, table, _ = stored_and_replayed(store, 300, model="historical")
    assert (page["tail"], page["status"]["model"]) == (None, {"name": "historical"})
    assert page["history"]["scored"] == len(table)


def test_imported_series_is_shown_before_its_first_tick(store):
    page = stored_and_replayed(store, 300)[0]
    other = Store(store.client, f"{store.namespace}-other")
    maintenance.warm_start(other, maintenance.export_of(store))
    assert series_page(read_series(other, "SIM"))["history"] == page["history"]


def test_corrupt_snapshot_is_named(store):
    monitored(store, bar_ticks([1, 2, 3]), DAY)
    store.client.hset(store.keys(0).learned, "SIM", b"\x01\x00" + bytes(40))
    with pytest.raises(TailwatchError, match="the stored state of SIM is corrupt"):
        read_series(store, "SIM")


def test_viewers_share_one_read_until_it_expires(store):
    now = [0.0]
    shared = SharedOverview(store, lambda: now[0])
    first = shared.encoded()
    monitored(store, bar_ticks([1]), DAY)
    assert shared.encoded() == first
    now[0] = 1.0
    assert json.loads(shared.encoded())["columns"]["symbol"] == ["SIM"]


def status_of(server, path, **headers):
    try:
        with server.open(path, headers=headers) as response:
            return response.status
    except urllib.error.HTTPError as error:
        with error:
            return error.code


def test_any_symbol_can_be_asked_for(book):
    symbol = "../a/b%2F#?&+ é"
    path = f"/dashboard/data/series?symbol={quote(symbol, safe='')}"
    assert status_of(book, path) == 404
    book.feed(symbol, [7.5])
    row = book.call(path)["row"]
    assert (row["symbol"], row["price"]) == (symbol, 7.5)


def test_browser_must_check_its_cached_scripts(book):
    with book.open("/dashboard/static/main.js") as response:
        assert response.headers["Cache-Control"] == "no-cache"
        tag = {"If-None-Match": response.headers["ETag"]}
    assert status_of(book, "/dashboard/static/main.js", **tag) == 304
    assert status_of(book, "/dashboard/static/router.js", **tag) == 200


def test_chart_library_comes_compressed_from_the_package(book):
    path, headers = "/dashboard/static/plotly.min.js", {"Accept-Encoding": "gzip"}
    with book.open(path, headers=headers) as response:
        assert gzip.decompress(response.read()) == plotly_script().read_bytes()


@pytest.mark.parametrize("name", ["../routes.py", "%2e%2e/routes.py", "styles", "nothing.js"])
def test_only_the_pages_files_are_served(book, name):
    assert status_of(book, f"/dashboard/static/{name}") == 404
