import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.decoding.mapping import mapping_of
from consumers.decoding.paths import Path, each_of, paths_of, text_of_paths
from monitor.errors import InputError
from tests.consumers.decoding.streams import START, decoded, rows

seeded = settings(derandomize=True, max_examples=300, deadline=None)
keys = st.text(max_size=6) | st.sampled_from(["a.b", "$", "@key", "[0]", "a|b", '"', "=", " "])
steps = st.lists(keys | st.integers(0, 3), min_size=1, max_size=4).map(tuple)
paths = st.builds(Path, st.sampled_from(["", "$", "@key"]), steps)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p", [("", ("p",))]),
        ("a.b[0].c", [("", ("a", "b", 0, "c"))]),
        ("[2]", [("", (2,))]),
        ("$[3]", [("$", (3,))]),
        ("$.arg.instId", [("$", ("arg", "instId"))]),
        ('["@timestamp"]', [("", ("@timestamp",))]),
        ('tick["last.price"].€', [("", ("tick", "last.price", "€"))]),
        ("T | @timestamp", [("", ("T",)), ("@timestamp", ())]),
        ("@key.payload", [("@key", ("payload",))]),
        ("=BTC|USD", [("=", ("BTC|USD",))]),
    ],
)
def test_path_means_what_the_manual_says(text, expected):
    assert list(paths_of(text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "",
        " ",
        ".a",
        "a.",
        "a..b",
        "a[",
        "a[-1]",
        "a[x]",
        "a b",
        "@keys",
        "$a",
        "a|",
        '["\\x"]',
        "a[].b",
        "a" + ".b" * 16,
        "a" * 501,
        '["\\ud800"]',
    ],
)
def test_bad_path_is_refused_with_its_key(text):
    with pytest.raises(InputError, match=r"^price: "):
        mapping_of({"price": text})


@seeded
@given(st.lists(paths, min_size=1, max_size=3))
def test_any_paths_survive_being_written_and_read(alternatives):
    assert list(paths_of(text_of_paths(alternatives))) == alternatives


@seeded
@given(st.text('ab.[]0"$@|\\ =', max_size=12))
def test_any_text_is_a_path_or_an_input_error(text):
    for parse in paths_of, each_of:
        try:
            found = parse(text)
        except InputError:
            continue
        spelt = text_of_paths(found) if parse is paths_of else str(Path("$", found))
        assert parse(spelt) == found


def nested(way, value):
    for step in reversed(way):
        value = {step: value} if isinstance(step, str) else [*[0.5] * step, value, 0.5]
    return value


@seeded
@given(steps, steps, st.lists(st.integers(1, 999), max_size=3))
def test_a_value_is_found_wherever_it_was_put(to_array, to_price, prices):
    elements = [{"at": nested(to_price, price)} for price in prices]
    message = {"s": "X", "t": START, "in": nested(to_array, elements)}
    each = str(Path("", ("in", *to_array, None)))
    price = str(Path("", ("at", *to_price)))
    found = decoded([message], each=each, symbol="$.s", time="$.t", price=price)
    assert rows(found) == [("X", START * 1000, price) for price in prices]
