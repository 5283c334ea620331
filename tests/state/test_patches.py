"""A checkpoint writes what has changed of a series, and every reader still gets it whole."""

import numpy as np
import pytest

from consumers.stored_pipeline import StoredPipeline
from consumers.wire.rows import rows_as_dicts
from monitor.errors import TailwatchError
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.ticks import Ticks
from monitor.times import DAY
from state import maintenance, snapshot
from state.setup import Setup
from tests.live import statuses
from tests.simulated import bar_ticks, garch_returns, market_ticks, prices_of

SETTINGS = EngineSettings(DAY)
TICKS = bar_ticks(prices_of(garch_returns(2800)))


def claimed(store, settings=SETTINGS):
    store.register(Setup.of("worker", 1, settings))
    return StoredPipeline(store, 0, settings, Timings(), 0)


def save(partition, ticks):
    partition.process([ticks], (partition.offset or 0) + len(ticks))
    partition.checkpoint(0)


def stored(store, part):
    return store.client.hget(getattr(store.keys(0), part), "SIM")


def test_every_reader_gets_the_engines_state_through_refits_renewals_and_takeovers(store):
    partition, wholes, shares = claimed(store), set(), []
    save(partition, TICKS[:2200])
    for first in range(2200, 2800, 6):
        if first % 7 == 0:
            partition = claimed(store)
        save(partition, TICKS[first : first + 6])
        wholes.add(stored(store, "learned"))
        shares.append(len(stored(store, "patches") or b"") / len(stored(store, "learned")))
        for found in (store.saved(0, ["SIM"]), maintenance.export_of(store).partitions[0]):
            record = snapshot.unpack(found.series["SIM"].learned, "SIM")[0]
            assert record == partition.pipeline.engine.state_of("SIM").learned
    assert 2 <= len(wholes) <= 12
    assert 0.1 < np.median(shares) < max(shares) < 0.32


def test_a_new_owner_goes_on_patching_the_same_whole(store):
    save(partition := claimed(store), TICKS[:500])
    save(partition, TICKS[500:502])
    whole = stored(store, "learned")
    save(claimed(store), TICKS[502:504])
    assert stored(store, "learned") == whole


def test_few_series_are_written_whole_at_one_checkpoint(store):
    def day_by_day(first, last):
        days = zip(TICKS.time[first:last].tolist(), TICKS.value[first:last], strict=True)
        return Ticks.of((f"S{n}", time, price, 0) for time, price in days for n in range(40))

    partition, key = claimed(store), store.keys(0).patches
    save(partition, day_by_day(0, 300))
    save(partition, day_by_day(300, 900))
    assert sum(map(bool, store.client.hvals(key))) == 35


@pytest.mark.parametrize("damage", ["patch", "whole", "pairing"])
def test_a_damaged_or_mismatched_patch_is_refused(store, damage):
    partition, keys = claimed(store), store.keys(0)
    save(partition, TICKS[:300])
    older = stored(store, "learned")
    save(partition, TICKS[300:1500])
    save(partition, TICKS[1500:1502])
    key, value = {
        "patch": (keys.patches, stored(store, "patches")[:-1] + b"?"),
        "whole": (keys.learned, stored(store, "learned")[:-1] + b"?"),
        "pairing": (keys.learned, older),
    }[damage]
    store.client.hset(key, "SIM", value)
    with pytest.raises(TailwatchError, match="SIM is corrupt"):
        claimed(store)


def test_a_lost_patch_is_refused(store):
    save(partition := claimed(store), TICKS[:300])
    save(partition, TICKS[300:302])
    store.client.delete(store.keys(0).patches)
    with pytest.raises(TailwatchError, match="SIM is corrupt"):
        claimed(store)


def test_a_reset_series_leaves_no_patch(store):
    store.place(["SIM"], 0, 1)
    save(partition := claimed(store), TICKS[:300])
    save(partition, TICKS[300:302])
    assert stored(store, "patches")
    maintenance.reset(store, "SIM")
    assert stored(store, "patches") is None


def test_a_status_that_is_partly_kept_is_still_the_engines(store):
    partition, ticks = claimed(store, EngineSettings(1_000_000)), market_ticks(3200)
    save(partition, ticks[:3000])
    for first in range(3000, 3200, 2):
        save(partition, ticks[first : first + 2])
        assert statuses(store) == rows_as_dicts(partition.pipeline.engine.status(ticks.symbols))
