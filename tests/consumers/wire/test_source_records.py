"""Copies of others' ticks change a partition's state once, however often they are made."""

import json
import random

import numpy as np
import pytest

from consumers.kafka.interface import Batch
from consumers.wire import source_records
from consumers.wire.batches import decode_events
from consumers.wire.copies import COPY, ELEMENT_BITS, Copies, Origin, TakenCopies, joined, log_name
from consumers.wire.details import details_of, widened
from consumers.wire.forecasts import encode_forecasts
from consumers.wire.source_records import (
    SourceRecords,
    encode_copies,
    encode_packs,
    encode_rejection,
)
from consumers.wire.ticks import encode_ticks
from consumers.worker.processors import PartitionProcessor
from monitor.pipeline.timings import Timings
from monitor.settings import EngineSettings
from monitor.tick_kinds import CLOSE
from monitor.times import DAY, MILLISECOND, NO_TIME, SECOND
from state.setup import Setup
from state.store import Store
from tests.simulated import START, market_ticks

SETTINGS = EngineSettings(SECOND, "riskmetrics")
TICKS = market_ticks(1500)
LOGS = [log_name("desk", "1f", "md.trades", number, "id") for number in range(3)]
NOW = START + DAY


def copies_of(ticks):
    """Two ticks a message, and the messages in turn to three partitions."""
    rows = np.zeros(len(ticks), COPY)
    for name in ("symbol", "time", "value", "kind"):
        rows[name] = getattr(ticks, name)
    message, element = np.divmod(np.arange(len(ticks)), 2)
    rows["origin"] = message % 3
    rows["position"] = message // 3 << ELEMENT_BITS | element
    rows["written"] = NO_TIME
    return Copies(rows, ticks.symbols, LOGS)


@pytest.mark.parametrize("encode", [encode_copies, encode_packs])
def test_details_travel_with_a_copy(encode):
    plain = copies_of(TICKS[:6])
    columns = {"high": TICKS.value[3:6] + 1, "size": np.arange(3), "id": np.arange(3)}
    rows = joined([plain.rows[:3], widened(plain.rows[3:], details_of(3, columns))])
    records = [record for _, record in encode(Copies(rows, plain.symbols, LOGS))]
    sources = SourceRecords(TakenCopies(None), len(records))
    [ticks] = decode_events(records, np.full(len(records), NOW), sources=sources)
    np.testing.assert_array_equal(ticks.details["high"], [np.nan] * 3 + [*columns["high"]])
    np.testing.assert_array_equal(ticks.details["size"], [np.nan] * 3 + [0, 1, 2])
    assert ticks.details["id"].tolist() == [0, 0, 0, 0, 1, 2]


class Partition:
    def __init__(self, store):
        self._store = store
        store.register(Setup.of("worker", 1, SETTINGS))
        self.forecasts = []
        self.rejected = []
        self._load()

    def take(self, records):
        values = [value for _, value in records]
        count = len(values)
        batch = Batch(0, values, range(100, 100 + count), [NOW // MILLISECOND] * count)
        result = self.processor.process(batch)
        self.forecasts += encode_forecasts(result) if len(result.rows) else []
        self.rejected += self.processor.rejected_records(result)
        return result

    def restart(self):
        self.processor.checkpoint()
        self._load()

    def counts(self):
        self.processor.checkpoint()
        return [(one["ticks"], one["late"]) for one in self._store.series()]

    def _load(self):
        self.processor = PartitionProcessor(self._store, 0, SETTINGS, Timings())


@pytest.mark.parametrize("seed", range(6))
def test_copies_that_are_made_again_in_any_form_equal_the_plain_ticks(store, seed):
    plain = Partition(Store(store.client, store.namespace + "-plain"))
    plain.take(encode_ticks(TICKS))
    choose = random.Random(seed)
    copies = copies_of(TICKS)
    partition = Partition(store)
    sent = 0
    while sent < len(copies):
        records = []
        for _ in range(choose.randint(1, 3)):
            start = max(sent - choose.choice([1, 150]), 0)  # As after a copier's crash.
            part = copies[start : start + choose.randint(1, 200)]
            records += choose.choice([encode_copies, encode_packs])(part)
            sent = max(sent, start + len(part))
        partition.take(records)
        if choose.random() < 0.3:
            partition.restart()
    assert len(plain.forecasts) > 300
    assert sorted(partition.forecasts) == sorted(plain.forecasts)
    assert partition.counts() == plain.counts()
    assert not partition.rejected


@pytest.mark.parametrize("encode", [encode_copies, encode_packs])
@pytest.mark.parametrize(("edition", "is_learned"), [("1f", True), ("2e", False)])
def test_new_state_leaves_out_what_another_mapping_has_copied(store, encode, edition, is_learned):
    partition = Partition(store)
    partition.processor = PartitionProcessor(
        store, 0, SETTINGS, Timings(), editions={("desk", edition)}
    )
    partition.take(encode(copies_of(TICKS)[:20]))
    assert bool(partition.counts()) == is_learned


def test_a_copy_is_a_plain_tick_under_its_symbol():
    [(key, value)] = encode_copies(copies_of(TICKS)[7:8])
    [(plain_key, plain)] = encode_ticks(TICKS[7:8])
    assert key == plain_key
    assert json.loads(value).items() > json.loads(plain).items()


def test_a_rejection_is_counted_once_and_names_its_origin(store):
    partition = Partition(store)
    record = encode_rejection("no price", "A", b'{"s": "A"}\xff', LOGS[2], 17 << ELEMENT_BITS)
    partition.take([record, record])
    partition.restart()
    partition.take([record])
    [rejected] = partition.rejected
    assert (rejected.reason, rejected.record) == ("no price", '{"s": "A"}\\xff')
    assert rejected.origin == Origin("desk", "md.trades", 2, 17)


@pytest.mark.parametrize("encode", [encode_copies, encode_packs])
def test_a_copy_from_the_future_costs_only_itself_and_names_its_origin(store, encode):
    copies = copies_of(TICKS)[:20]
    copies.rows["time"][8] = NOW + DAY
    partition = Partition(store)
    partition.take(encode(copies))
    [rejected] = partition.rejected
    assert "too far ahead" in rejected.reason
    assert rejected.origin == Origin("desk", "md.trades", 1, 1)
    assert json.loads(rejected.record)["price"] == TICKS.value[8]
    assert sum(ticks for ticks, _ in partition.counts()) == 19


@pytest.mark.parametrize("encode", [encode_copies, encode_packs])
def test_a_backlog_arrived_when_it_was_written(store, encode):
    copies = copies_of(TICKS)[:20]
    copies.rows["written"] = START + 60 * SECOND
    partition = Partition(store)
    partition.take(encode(copies))
    assert set(partition.processor.stored.pipeline.engine.bars["arrived"]) == {START + 60 * SECOND}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("value", np.nan),
        ("value", -1),
        ("kind", CLOSE),
        ("symbol", 99),
        ("origin", -1),
        ("time", NO_TIME),
    ],
)
def test_a_forged_pack_is_rejected_whole(store, field, value):
    copies = copies_of(TICKS)[:20]
    copies.rows[field][3] = value
    pack = source_records._Pack(copies.symbols, copies.logs, copies.rows.tobytes())
    partition = Partition(store)
    partition.take([(None, source_records._encode(pack)), *encode_ticks(TICKS[:5])])
    assert len(partition.rejected) == 1
    assert sum(ticks for ticks, _ in partition.counts()) == 5


def test_packs_of_long_symbols_stay_under_the_brokers_limit():
    rows = copies_of(market_ticks(6000)).rows
    rows["symbol"] = range(len(rows))
    symbols = [f"{number:𝕏>128}" for number in range(len(rows))]
    packs = [value for _, value in encode_packs(Copies(rows, symbols, LOGS))]
    assert max(map(len, packs)) < 1_000_000
    assert [symbol for pack in packs for symbol in json.loads(pack)["symbols"]] == symbols
