from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.decoding.decoders import decoder_of
from consumers.decoding.recognition import Unrecognized
from monitor.errors import InputError
from tests.consumers.decoding.streams import NO_SCHEMAS, START, messages, recognized

NAMES = """symbol s time ts T price p px last close bid ask bids asks data after payload schema
    type e channel trade value scale units seconds op stream __deleted error"""
leaves = st.sampled_from(
    [None, True, 0, -1, 2.5, 1e308, 10**30, START, "X", "", "trade", "3.5", "AQ==", "{}", '["a"]']
)
names = st.sampled_from([*NAMES.split(), "", "a b", "\x00"])
values = st.recursive(
    leaves,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(names, inner, max_size=5),
    max_leaves=12,
)
nearly_ticks = st.dictionaries(names, values, max_size=3).map(
    lambda odd: {"s": "X", "ts": START, "px": 2.5} | odd
)
tables = st.sampled_from(
    [{}, {}, {"each": "data[]"}, {"where": {"type": "trade"}}, {"price": "p"}, {"symbol": "@key"}]
)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.lists(values | nearly_ticks | st.binary(max_size=8), max_size=4), tables)
def test_any_sample_gives_advice_or_a_mapping_that_accounts_for_every_message(sample, table):
    stream = messages(sample, keys=[b"K"] * len(sample))
    try:
        mapping = recognized(stream, **table)
    except InputError as error:
        if isinstance(error, Unrecognized):
            assert "[sources.desk]" in error.advice("desk", {})  # noqa: PT017
        return
    if mapping:
        found = decoder_of(mapping, NO_SCHEMAS, None).decode(stream, with_ids=True)
        places = {*found.ticks.place.tolist(), *(one.place for one in found.rejections)}
        assert len(places) + found.skipped == len(sample)
