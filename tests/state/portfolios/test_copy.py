"""Another process gets the portfolios as their owner had them at its last checkpoint."""

import dataclasses
import itertools

import pytest

from monitor.settings import Instrument, Scenario
from state import maintenance
from state.alerting.forms import NotFound
from state.loading import PortfolioCopies, load_portfolio, load_portfolios
from state.portfolios.copy import PartitionCopy
from tests.state.portfolios.firm import PER_BAR, TICKS, claimed, definition, fed, fill, settings_of


def assert_same(copy, own, symbols):
    for name, tracker in copy.open.items():
        assert tracker.ledger == own.open[name].ledger
        tracker.reforecast()
        assert tracker.standing()["var"][0] == own.open[name].standing()["var"][0] > 0
    for symbol in symbols:
        for table in ("bars", "days"):
            for column in ("ends", "residuals"):
                ours, theirs = (
                    getattr(one.logs, table).of(one.logs.slots_for([symbol])[0], column).tolist()
                    for one in (copy, own)
                )
                assert ours == theirs


def test_it_has_the_settings_the_family_and_the_logs_that_were_asked_for(store):
    more = {"instruments": (Instrument("C", multiplier=5),), "scenarios": (Scenario("fall"),)}
    settings = dataclasses.replace(settings_of(firm=None), **more)
    own = claimed(store, settings, TICKS[:2250]).pipeline.trackers
    copy = load_portfolios(store, "west", ["A", "unknown"])
    assert copy.settings == settings
    assert [symbol in copy.logs for symbol in ("A", "B", "C", "unknown")] == [1, 0, 1, 0]
    assert_same(copy, own, "AC")
    claimed(store)
    assert set(load_portfolios(store, "west").open) == {"west", "firm"}
    assert set(load_portfolios(store, "firm").open) == {"east", "west", "firm"}
    for name, reason in (("A", "is a symbol"), ("nothing", "there is no")):
        with pytest.raises(NotFound, match=reason):
            load_portfolio(store, name)


def test_a_kept_copy_follows_ticks_wrong_prints_fills_definitions_and_resets(store):
    copies, partition = PortfolioCopies(store), claimed(store, None, TICKS[:2600])
    cuts = [*range(2600, 2760, 4), *range(2760, len(TICKS), 1500)]
    for start, stop in itertools.pairwise(cuts):
        fed(partition, TICKS[start:stop], fill("east", stop - 4, "C"))
        if start == 2640:
            fed(partition, definition("west", {"positions": {"B": 3}, "model": "fhs"}, stop - 1))
        if start == 4260:
            maintenance.reset(store, "A")
            partition = claimed(store)
            continue
        with copies.current(["east", "west"][start % 3 == 0]) as copy:
            assert_same(copy, partition.pipeline.trackers, "ABC")


def test_checkpoints_between_its_reads_do_not_mix(store, monkeypatch):
    partition, starts = claimed(store, None, TICKS[:2250]), iter(range(2250, 9000, PER_BAR))
    read = PartitionCopy._read

    def after_a_bar(*given):
        fed(partition, TICKS[(start := next(starts)) : start + PER_BAR])
        return read(*given)

    monkeypatch.setattr(PartitionCopy, "_read", after_a_bar)
    assert_same(load_portfolios(store, "firm"), partition.pipeline.trackers, "ABC")
