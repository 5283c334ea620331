import pytest

from tests.fleet.their_topic import TheirTopic


@pytest.fixture
def topic(real_kafka, namespace):
    return TheirTopic(real_kafka.address, f"md-{namespace}").create()
