"""The `[sources]` tables."""

import pytest

from monitor.errors import InputError
from tailwatch.cli.resources import source_client
from tailwatch.settings.loading import settings_from_arguments


def sources(tables, **others):
    return settings_from_arguments(sources=tables, **others).all_sources()


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"topics": ["a"], "url": "wss://a"}, "both topics and url"),
        ({"topic": "a"}, "did you mean topics"),
        ({"topics": ["a b!"]}, "letters, digits"),
        ({"topics": []}, "at least one"),
        ({"pattern": "*.trades"}, "not a regular expression"),
        ({"topics": ["a"], "from": "oldest"}, "from: "),
        ({"topics": ["a"], "merge_wait": "1h"}, "a minute at most"),
        ({"url": "wss://a", "from": "latest"}, "from goes with topics or pattern"),
        ({"trades": {"topics": ["a"]}}, "in quotes"),
    ],
)
def test_a_wrong_table_is_refused_by_name(table, words):
    with pytest.raises(InputError, match=f"sources: desk: .*{words}"):
        sources({"desk": table})


@pytest.mark.parametrize("table", [{"topics": ["md.a", "md.b"]}, {"pattern": "md.*"}])
def test_two_sources_may_not_read_the_same_ticks(table):
    with pytest.raises(InputError, match=r"both read md\.b"):
        sources({"desk": table}, topic="md.b")
    assert len(sources({"desk": table | {"kafka": "other:9092"}}, topic="md.b")) == 2


def test_the_flags_are_a_source_and_defaults_for_the_tables():
    own = {"topics": ["a"], "timezone": "Asia/Tokyo", "schema_registry": "http://own"}
    found = sources(
        {"desk": own}, topic="b c", timezone="Europe/Oslo", schema_registry="http://all"
    )
    assert [(one.name, one.topics, one.timezone, one.schemas.schema_registry) for one in found] == [
        ("desk", ("a",), "Asia/Tokyo", "http://own"),
        ("b", ("b", "c"), "Europe/Oslo", "http://all"),
    ]


def test_another_cluster_gets_its_own_credentials_and_none_of_ours(monkeypatch):
    monkeypatch.setattr("consumers.kafka.clients.connect", lambda *given: given[:3])
    monkeypatch.setenv("MD_PASSWORD", "theirs")
    tables = {
        "far": {
            "topics": ["a"],
            "kafka": "md:9093",
            "kafka_option": {"sasl.password": "${MD_PASSWORD}"},
        },
        "near": {"topics": ["b"]},
    }
    settings = settings_from_arguments(
        sources=tables,
        kafka="ours:9092",
        kafka_password="ours",
        kafka_option={"sasl.username": "us"},
    )
    far, near = (source_client(one, settings) for one in settings.all_sources())
    assert far == ("md:9093", "confluent", {"sasl.password": "theirs"})
    assert near == ("ours:9092", "confluent", {"sasl.username": "us", "sasl.password": "ours"})
