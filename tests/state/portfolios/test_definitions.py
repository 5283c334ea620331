"""What was defined at run time stands, and a firm's copies of its parts' accounts are true."""

import pytest

from monitor.errors import InputError
from monitor.pipeline.pipeline import Pipeline
from monitor.tick_kinds import SPLIT
from monitor.ticks import Tick, Ticks
from state import maintenance
from state.definitions import load_definitions
from state.pieces import owner_of
from state.store import Store
from tests.state.portfolios.firm import (
    TABLES,
    TICKS,
    claimed,
    definition,
    fed,
    fill,
    held,
    settings_of,
)

WEST = {"positions": {"C": 9}, "model": "fhs"}
EDITED = {"positions": {"C": 11}, "model": "fhs"}


def names(store):
    return {one["symbol"] for one in store.series() if one.get("portfolio")}


def test_a_definition_stands_until_its_table_is_edited(store):
    claimed(store, None, TICKS[:90], definition("west", WEST, 89))
    other_edit = settings_of(east={"positions": {"A": 1}, "model": "fhs"})
    assert held(claimed(store, other_edit), "west") == {"C": 9}
    assert load_definitions(store, settings_of()).portfolios_by_name["west"].holdings == (9,)
    assert held(claimed(store, settings_of(west=EDITED)), "firm")["C"] == 11
    assert held(claimed(store), "west") == {"C": 7}


def test_with_only_run_time_portfolios_they_still_hear_the_symbols(store):
    claimed(store, settings_of({}), TICKS[:2700], definition("west", WEST, 2699))
    tracker = claimed(store, settings_of({}), TICKS[2700:3600]).pipeline.trackers.open["west"]
    assert tracker.last_end > TICKS.time[3580]


@pytest.mark.parametrize("is_imported", [False, True])
def test_a_removed_portfolio_leaves_nothing_and_stays_removed(store, is_imported):
    claimed(store, None, TICKS[:90], fill("firm", 80))
    if is_imported:
        export = maintenance.export_of(store)
        maintenance.warm_start(store := Store(store.client, f"{store.namespace}-2"), export)
    claimed(store, None, TICKS[90:99], definition("firm", None, 98))
    claimed(store, None, TICKS[99:180])
    assert names(store) == {"east", "west"}
    assert store.count_series() == 5
    assert "firm" not in set(map(owner_of, store.pieces(0)))
    edited = settings_of(firm={"parts": ["east"], "model": "fhs"})
    assert held(claimed(store, edited), "firm") == {"A": 100, "B": -40}


def test_one_that_is_made_again_before_a_checkpoint_has_forgotten_its_fills(store):
    partition = claimed(store, None, TICKS[:90], definition("new", WEST, 80), fill("new", 85))
    fed(partition, definition("new", None, 88), definition("new", WEST, 89))
    assert held(claimed(store, None, fill("new", 85, "C"), TICKS[90:120]), "new") == {"C": 19}


def test_definitions_that_no_longer_fit_say_what_to_do(store):
    claimed(store, None, TICKS[:90], definition("top", {"parts": ["firm"], "model": "fhs"}, 89))
    with pytest.raises(InputError, match=r"top has the part firm.*run time.*state reset top`"):
        claimed(store, settings_of(firm=None))
    maintenance.reset(store, "top")
    assert "top" not in claimed(store, settings_of(firm=None)).pipeline.trackers


def _reset(name):
    return lambda store: maintenance.reset(store, name)


def _without_the_firm(store):
    claimed(store, settings_of(firm=None), fill("east", 95), TICKS[90:120])


def _part_imported(store):
    claimed(other := Store(store.client, f"{store.namespace}-2"), None, TICKS[:90], fill("east", 3))
    maintenance.reset(store, "east")
    maintenance.warm_start(store, maintenance.export_of(other))


@pytest.mark.parametrize(
    ("disturb", "expected"),
    [(_reset("east"), 100), (_reset("firm"), 125), (_without_the_firm, 135), (_part_imported, 110)],
)
def test_a_firm_holds_what_its_parts_hold(store, disturb, expected):
    claimed(store, None, TICKS[:90], fill("east", 50, "A", 25))
    disturb(store)
    claimed(store)
    partition = claimed(store, None, TICKS[120:180])
    assert held(partition, "east")["A"] == expected
    assert held(partition, "firm") == held(partition, "east") | held(partition, "west")


def test_a_firm_that_is_made_just_after_a_split_does_not_follow_it_twice():
    pipeline = Pipeline(settings_of(firm=None))
    split = Ticks.of([Tick("C", int(TICKS.time[90]), 2.0, SPLIT)])
    pipeline.process([TICKS[:90], split, TICKS[90:102]])
    pipeline.process([definition("firm", TABLES["firm"], 101), TICKS[102:130]])
    assert [pipeline.trackers.open[one].ledger.held["C"] for one in ("west", "firm")] == [14, 14]
