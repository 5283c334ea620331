import functools
import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.engine.engine import Engine
from monitor.settings import Action, EngineSettings
from monitor.tick_kinds import CLOSE, DIVIDEND, RETURN, SILENCE, SPLIT
from monitor.ticks import Tick, Ticks
from monitor.times import MINUTE, SECOND
from state.engine_state import Snapshots
from tests.simulated import START, collect, market_ticks

SETTINGS = EngineSettings(SECOND, actions=(Action("SIM-A", START + 9 * MINUTE, 2.0, SPLIT),))


@functools.cache
def eventful_ticks():
    """With late ticks, markers, halts, a wrong print, actions, returns and a change of regime."""
    market, random = market_ticks(12_000, ["SIM-A", "SIM-B"]), np.random.default_rng(1)
    times = market.time + np.arange(12_000) // 5000 * 10 * MINUTE
    values = market.value ** np.where(np.arange(12_000) > 7000, 6, 1)
    values[4000:4008] *= 50
    engine, rows = Engine(SETTINGS), []
    for index, (owner, time, value) in enumerate(
        zip(market.symbol, times.tolist(), values, strict=True)
    ):
        symbol, luck = market.symbols[owner], random.random()
        new = [Tick(symbol, time - (luck < 0.01) * 3 * SECOND, value)]
        if luck > 0.995:
            new.append(Tick(symbol, time + MINUTE, 1.01, random.choice([SPLIT, DIVIDEND])))
        if 0.5 < luck < 0.51:
            new.append(Tick(symbol, time, 1e-4, RETURN))
        engine.advance(Ticks.of(new))
        if index % 97 == 0:
            slots = np.array([engine.slot_of(symbol)])
            markers = engine.markers(slots, CLOSE) + engine.markers(slots, SILENCE)
            engine.advance(Ticks.of(markers))
            new += markers
        rows += new
    return Ticks.of(rows)


@functools.cache
def undisturbed():
    return collect([Engine(SETTINGS).advance(eventful_ticks())])


def test_the_ticks_are_eventful():
    assert {alert.kind for alert in undisturbed()[1]} >= {"touch", "breach", "regime", "stale"}


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.dictionaries(
        st.integers(0, 12_000), st.sampled_from(["batch", "checkpoint", "restore"]), max_size=12
    )
)
def test_any_batching_and_any_restore_point_give_the_same_output(cuts):
    ticks, engine, saved, outputs = eventful_ticks(), Engine(SETTINGS), {}, []
    for start, end in itertools.pairwise([0, *sorted(cuts), len(ticks)]):
        outputs.append(engine.advance(ticks[start:end]))
        if cuts.get(end, "batch") != "batch":
            snapshots = Snapshots(engine)
            for symbol, state in engine.take_changes().items():
                new = snapshots.pack(state, None)
                saved[symbol] = new._replace(learned=new.learned or saved.get(symbol, new).learned)
        if cuts.get(end) == "restore":
            engine = Engine(SETTINGS)
            Snapshots(engine).restore(saved, snapshots.schemas)
    table, alerts = collect(outputs)
    assert table.equals(undisturbed()[0])
    assert alerts == undisturbed()[1]
