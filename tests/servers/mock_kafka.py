"""librdkafka's mock cluster: Kafka's protocol over TCP without Java, and no proof about Kafka."""

from confluent_kafka import Producer


class MockKafka:
    """Lives inside this process, but serves other processes too."""

    real = False

    def __enter__(self):
        self._host = Producer({"test.mock.num.brokers": 1, "log_level": 0})
        (broker,) = self._host.list_topics(timeout=10).brokers.values()
        self.address = f"{broker.host}:{broker.port}"
        return self

    def __exit__(self, *_):
        self._host.close()

    def options(self, client_name):
        """The properties that this client needs to reach it.

        The mock cannot be asked to create a topic: it makes one, of 4 partitions, when named.
        """
        if client_name == "kafka-python":
            return {"allow_auto_create_topics": "true", "api_version": "2.3"}
        return {"allow.auto.create.topics": "true"}
