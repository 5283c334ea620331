from confluent_kafka import TopicPartition

from tests.fleet.watched import Watched, done


def test_aborted_records_are_neither_lag_nor_loss(
    real_kafka, client_name, redis_url, namespace, tmp_path
):
    with Watched(real_kafka, client_name, redis_url, namespace, tmp_path) as system:
        system.create_topics()
        system.start_worker("--grace=1h")  # So that no marker follows them.
        producer = system.producer(**{"transactional.id": system.namespace})
        producer.init_transactions(60)
        for count, end in ((1, producer.commit_transaction), (2, producer.abort_transaction)):
            producer.begin_transaction()
            for _ in range(count):
                system.send(producer, 0)
            producer.flush()
            end(60)
        # Three records, and a marker for each transaction.
        system.wait_for(lambda: system.saved_offset(0) == 5)
        system.wait_for(lambda: system.gauge("lag_records", 0) == 0)
        assert system.faults() == ""
        system.worker.terminate()
        assert system.worker.wait(60) == 0

        done(system.admin.delete_records([TopicPartition(system.ticks, 0, 5)]))
        system.start_worker()
        producer.begin_transaction()
        system.send(producer, 0)
        producer.commit_transaction(60)
        system.wait_for(lambda: system.saved(0, "ticks") == 2)
