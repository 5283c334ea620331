"""A source's fills on their way through the ticks topic."""

import json

import numpy as np

from consumers.wire.batches import decode_events
from consumers.wire.copies import ELEMENT_BITS, Origin, TakenCopies, log_name
from consumers.wire.source_records import SourceRecords, encode_fills, encode_rejection
from monitor.pipeline.events import PositionChange, Rejection
from monitor.portfolios.definition import Fill
from tests.consumers.decoding.fills.executions import AT, SALE, sale

LOG = log_name("oms", "1f", "executions", 2, "id")
FILLS = [SALE, sale(id="E-2", fee=0.1, replaces="E-1"), Fill("macro", "E-3", AT, replaces="E-0")]
MARKS = [(LOG, 7 << ELEMENT_BITS), (LOG, 7 << ELEMENT_BITS | 1), (LOG, 9 << ELEMENT_BITS)]


def events_in(records, sources=None):
    return decode_events([value for _, value in records], np.full(len(records), AT), None, sources)


def test_a_copy_is_a_plain_fill_that_is_keyed_by_its_portfolio():
    records = list(encode_fills(FILLS, MARKS))
    assert [key for key, _ in records] == [b"tech", b"tech", b"macro"]
    assert json.loads(records[2][1])["fill"] == {"id": "E-3", "cancels": "E-0"}
    assert [event.change for event in events_in(records)] == FILLS


def test_a_second_copy_is_dropped_after_a_restart_and_the_first_names_its_origin():
    records = list(encode_fills(FILLS, MARKS))
    taken = TakenCopies(None)
    sources = SourceRecords(taken, 2)
    assert [event.change for event in events_in(records[:2], sources)] == FILLS[:2]
    assert sources.trace(1) == (1, Origin("oms", "executions", 2, 7), None)
    restarted = SourceRecords(TakenCopies(taken.take_changes()), 3)
    assert events_in(records, restarted) == [PositionChange(FILLS[2], AT, 2)]


def test_fills_of_a_mapping_that_was_replaced_are_left_out_but_not_a_websockets():
    records = [*encode_fills(FILLS, MARKS), *encode_fills(FILLS, [("", 0)] * 3)]
    sources = SourceRecords(TakenCopies(None), 6, lambda log, arrived: True)
    assert [event.place for event in events_in(records, sources)] == [3, 4, 5]


def test_a_rejected_fill_keeps_its_cause_and_its_portfolio():
    record = encode_rejection("no price at px", "tech", b"{}", LOG, 0, "fill")
    found = events_in([record, record], SourceRecords(TakenCopies(None), 2))
    assert found == [Rejection(0, "no price at px", "tech", "fill")]
