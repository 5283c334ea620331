"""A topic of fills, on Apache Kafka."""

import tomllib

from consumers.decoding.mapping import mapping_of
from consumers.decoding.recognition import table_text
from tests.command import tailwatch
from tests.consumers.decoding.fills.executions import AT, DROP_COPY, OMS, execution, report
from tests.consumers.sources.topics.copying import copying, source_for
from tests.waiting import wait_for


def test_equal_fills_with_no_id_each_count_and_pass_idle_partitions(topic, real_kafka, store):
    table = {"topics": [topic.name], **OMS}
    del table["id"]
    assert not source_for(real_kafka.address, "confluent", store, table).is_behind()
    topic.write([execution()] * 4 + [execution(qty="x")])
    with copying(real_kafka.address, "confluent", store, table) as kept:
        wait_for(lambda: len(kept.fills) == 4 and kept.rejected, 30)
    topic.write([execution()])
    with copying(real_kafka.address, "confluent", store, table, kept):
        wait_for(lambda: len(kept.fills) == 5, 30)
    assert (len({fill.id for fill in kept.fills}), kept.ticks) == (5, [])
    assert [(origin.partition, origin.offset) for _, origin in kept.rejected] == [(1, 1)]


def test_no_cancellation_overtakes_its_fill_in_another_partition(topic, real_kafka, store):
    fills = [execution(execId=f"E-{n}", at=AT + 10 * n) for n in range(3000)]
    busts = [execution(execId=None, busts=f"E-{n}", at=AT + 10 * n) for n in range(0, 3000, 7)]
    topic.write(busts, 0)
    topic.write(fills, 2)
    with copying(real_kafka.address, "confluent", store, {"topics": [topic.name], **OMS}) as kept:
        wait_for(lambda: len(kept.fills) == len(fills) + len(busts), 30)
    order = [(fill.time, fill.replaces is not None) for fill in kept.fills]
    assert order == sorted(order)


def test_orders_with_no_fill_raise_no_alert(topic, real_kafka, store, caplog):
    topic.write([report("150=0")] * 1000)
    table = {"topics": [topic.name], **DROP_COPY}
    with copying(real_kafka.address, "confluent", store, table) as kept:
        wait_for(lambda: "none of its messages is a fill" in caplog.text, 30)
    assert set(kept.troubles) == {None}


def test_inspect_shows_the_fills_of_a_drop_copy(topic, real_kafka, tmp_path):
    topic.write([report("12=1.5"), report("150=0"), report("150=H|17=E-2|19=E-1"), report("32=")])
    config = tmp_path / "settings.toml"
    config.write_text(table_text("oms", {"topics": [topic.name]}, mapping_of(DROP_COPY)))
    done = tailwatch("inspect", f"--config={config}", f"--kafka={real_kafka.address}")
    assert "Fills: 2. Skipped as heartbeats or other kinds: 1. Rejected: 1." in done.stderr
    assert "tech sells 100 AAPL at 251.3, fee 1.5\n" in done.stderr
    assert "tech cancels 'E-1'" in done.stderr
    table = tomllib.loads(done.stdout)["sources"]["oms"]
    assert table == {"topics": [topic.name], "format": "fix", **DROP_COPY}
