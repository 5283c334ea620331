import pytest

from consumers.decoding.schema_settings import SchemaSettings
from consumers.decoding.schemas import registry_readers
from consumers.decoding.schemas.registry import Registry
from consumers.decoding.schemas.registry_readers import RegistryReaders
from monitor.errors import InputError, Unreachable


@pytest.fixture
def outcome(registry):
    """What becomes of a message with this id at this second."""
    now = [0]
    readers = RegistryReaders(Registry(SchemaSettings(registry.url)), lambda: now[0])

    def at(second, schema_id):
        now[0] = second
        try:
            readers.known(schema_id)
        except Unreachable:
            return "waits"
        except InputError:
            return "rejected"
        return "read"

    return at


def test_records_wait_however_long_the_registry_is_away(registry, outcome):
    known, new = registry.register("s", '"int"'), registry.register("s", '"long"')
    assert outcome(0, known) == "read"
    registry.status = 503
    assert {outcome(second, new) for second in (0, 0.5, 100, 100_000)} == {"waits"}
    assert outcome(100_000, known) == "read"
    registry.status = None
    assert outcome(100_001, new) == "read"
    assert len(registry.asked) == 5


def test_each_new_schema_is_waited_for_on_a_replica_that_lags(registry, outcome):
    for start in 0, 20:
        new = registry.register("s", '"int"')
        registry.hidden = {new}
        assert [outcome(start, new), outcome(start + 9, new)] == ["waits", "waits"]
        registry.hidden = set()
        assert outcome(start + 10, new) == "read"


def test_unknown_id_is_rejected_after_one_wait_and_seldom_asked_for_again(registry, outcome):
    assert outcome(0, 1) == "waits"
    assert {outcome(10 + step / 100, 1) for step in range(10_000)} == {"rejected"}
    assert len(registry.asked) == 11
    registry.register("s", '"int"')
    assert outcome(120, 1) == "read"


def test_junk_with_many_ids_shares_one_wait_a_minute(outcome):
    assert outcome(0, 100) == "waits"
    assert {outcome(second, 100 + second) for second in range(10, 70, 5)} == {"rejected"}
    assert outcome(70, 999) == "waits"


def test_broken_schema_rejects_its_records_and_is_fetched_once(registry, outcome):
    broken = registry.register("s", "{")
    assert {outcome(second, broken) for second in range(50)} == {"rejected"}
    assert len(registry.asked) == 1


def test_slow_answer_blocks_briefly_and_is_still_used(registry, outcome, monkeypatch):
    slow = registry.register("s", '"int"')
    registry.answering.clear()
    with monkeypatch.context() as patch:
        patch.setattr(registry_readers, "WAIT_SECONDS", 0.05)
        assert [outcome(0, slow), outcome(5, slow)] == ["waits", "waits"]
    registry.answering.set()
    assert outcome(10, slow) == "read"
    assert len(registry.asked) == 1
