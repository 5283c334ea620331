from datetime import datetime, timedelta, timezone

from hypothesis import given, settings
from hypothesis import strategies as st

from consumers.wire.plain.fields import fields_in
from consumers.wire.plain.times import NO_TIME, times_at
from monitor.times import from_datetime

ZONES = st.integers(-1439, 1439).map(lambda minutes: timezone(timedelta(minutes=minutes)))
MOMENTS = st.datetimes(*map(datetime.fromisoformat, ("1700-01-01", "2999-12-31")), timezones=ZONES)
TEXTS = st.builds(
    lambda moment, *form: moment.isoformat(*form).replace("+00:00", "Z"),
    MOMENTS,
    st.sampled_from("T "),
    st.sampled_from(["seconds", "milliseconds", "microseconds"]),
)


def times_of(texts):
    text, spans = fields_in([f'{{"time":"{one}"}}'.encode() for one in texts])
    return times_at(text, spans["time"])


def by_python(text):
    try:
        return from_datetime(datetime.fromisoformat(text))
    except ValueError:
        return NO_TIME


@settings(derandomize=True, deadline=None)
@given(st.lists(TEXTS))
def test_usual_times_are_read_as_python_reads_them(texts):
    assert times_of(texts).tolist() == list(map(by_python, texts))


def test_no_slip_of_one_character_gives_another_time_than_pythons():
    sound = "2024-02-29T23:59:59Z", "2023-02-28 20:00:50.1234567-05:30", "1999-12-31T00:00:00.5Z"
    texts = [
        text[:place] + new + text[place + cut :]
        for text in sound
        for place in range(len(text) + 1)
        for cut in (0, 1)
        for new in ["", *"0123469.:+-TZ ,xé\0"]
    ]
    read = [
        pair for pair in zip(texts, times_of(texts).tolist(), strict=True) if pair[1] != NO_TIME
    ]
    assert len(read) > 200
    assert read == [(text, by_python(text)) for text, _ in read]
