"""TLS and SASL through both clients, from the same options, against a broker that demands them."""

import logging
import socket
import sys
import traceback
from contextlib import closing

import pytest

from consumers.kafka.clients import connect, inspect
from monitor.errors import InputError, TailwatchError, Unreachable
from tests.consumers.kafka.group_member import Member
from tests.servers.certificates import KEY_PASSWORD, Certificates
from tests.servers.ports import HOST, free_port
from tests.servers.secured_kafka import PASSWORD, USER, SecuredKafka
from tests.servers.token_service import token_service

WRONG = "wr0ng-w0rd"


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("ours"))


@pytest.fixture(scope="module")
def foreign(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("foreign"))


@pytest.fixture(scope="module")
def broker(java, ours, tmp_path_factory):
    with SecuredKafka(tmp_path_factory.mktemp("secured"), ours) as broker:
        yield broker


@pytest.fixture(autouse=True)
def _no_secret_in_any_log(caplog, capfd):
    caplog.set_level(logging.DEBUG, "kafka")
    yield
    logged = "".join(map(caplog.handler.format, caplog.get_records("call")))
    assert_keeps_secrets(logged + "".join(capfd.readouterr()))


def assert_keeps_secrets(text):
    assert not [line for line in text.splitlines() if "-w0rd" in line]


def with_login(mechanism, certificates=None):
    options = {"sasl.mechanism": mechanism, "sasl.username": USER, "sasl.password": PASSWORD}
    if certificates is None:
        return options | {"security.protocol": "SASL_PLAINTEXT"}
    return options | {"security.protocol": "SASL_SSL", "ssl.ca.location": certificates.authority}


def with_certificate(certificates):
    return {
        "security.protocol": "SSL",
        "ssl.ca.location": certificates.authority,
        "ssl.certificate.location": certificates.client,
        "ssl.key.location": certificates.client_key,
        "ssl.key.password": KEY_PASSWORD,
    }


@pytest.fixture
def assert_refused(broker, client_name):
    def assert_refused(options, words, address=None):
        address = address or broker.addresses[options["security.protocol"]]
        # A refusal that waited for this time-out would hang the test.
        with pytest.raises(TailwatchError, match=f"^Kafka at {address}: .*{words}.*$") as caught:
            connect(address, client_name, options, timeout=600)
        assert type(caught.value) is TailwatchError
        assert_keeps_secrets("".join(traceback.format_exception(caught.value)))

    return assert_refused


@pytest.mark.parametrize(
    "way", ["certificate", "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "SCRAM without TLS"]
)
def test_no_call_goes_without_the_credentials(broker, ours, client_name, namespace, way):
    special = {
        "certificate": with_certificate(ours),
        "SCRAM without TLS": with_login("scram-sha-256"),
    }
    options = special.get(way) or with_login(way, ours)
    assert_works(broker, client_name, options, namespace)


def test_a_token_from_a_token_service_is_enough(broker, ours, namespace):
    with token_service(USER) as url:
        options = {
            "security.protocol": "SASL_SSL",
            "ssl.ca.location": ours.authority,
            "sasl.mechanism": "OAUTHBEARER",
            "sasl.oauthbearer.method": "oidc",
            "sasl.oauthbearer.token.endpoint.url": url,
            "sasl.oauthbearer.client.id": USER,
            "sasl.oauthbearer.client.secret": PASSWORD,
        }
        assert_works(broker, "confluent", options, namespace)


def assert_works(broker, client_name, options, namespace):
    address = broker.addresses[options["security.protocol"]]
    with closing(connect(address, client_name, options)) as client:
        client.ensure_topics({namespace: {}}, 1)
        with closing(client.producer()) as producer:
            producer.send(namespace, [(b"SPY", b"tick")])
            producer.flush()
        with closing(client.consumer(namespace, namespace)) as consumer:
            assert Member(consumer, lambda partition: 0).read(0, 1) == [(0, b"tick")]
        assert client.log_ranges(namespace, [0]) == {0: range(1)}
    with closing(inspect(address, client_name, options)) as inspector:
        assert inspector.topic(namespace).with_leaders == [0]


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-512"])
def test_wrong_password_is_not_retried(assert_refused, ours, mechanism):
    assert_refused(with_login(mechanism, ours) | {"sasl.password": WRONG}, "user or password")


def test_untrusted_broker_is_not_retried(assert_refused, foreign):
    assert_refused(with_login("PLAIN", foreign), "certificate is not trusted")


def test_certificate_of_another_host_is_not_accepted(assert_refused, broker, ours):
    address = broker.addresses["SASL_SSL"].replace(HOST, "localhost")
    assert_refused(with_login("PLAIN", ours), "another host", address)


def test_untrusted_client_is_not_retried(assert_refused, ours, foreign):
    options = with_certificate(foreign) | {"ssl.ca.location": ours.authority}
    assert_refused(options, "client certificate")


def test_mechanism_not_offered_is_not_retried(assert_refused):
    assert_refused(with_login("SCRAM-SHA-512"), "sasl.mechanism")


def test_login_at_an_open_port_is_not_retried(assert_refused, broker):
    assert_refused(with_login("SCRAM-SHA-256"), "no SASL", broker.address)


def test_handshake_with_a_frozen_broker_does_not_hang(client_name, ours):
    with socket.create_server((HOST, 0)) as silent, pytest.raises(Unreachable):
        connect(f"{HOST}:{silent.getsockname()[1]}", client_name, with_certificate(ours), 0.5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"ssl.ca.location": "missing.pem"}, "ssl.ca.location"),
        ({"ssl.key.password": WRONG}, "ssl.key.location"),
        ({"ssl.key.password": None}, "ssl.key.location"),
        ({"security.protocol": None}, "ssl.ca.location has no effect"),
        ({"sasl.password": PASSWORD}, "sasl.password has no effect"),
        ({"security.protocol": "SASL_SSL"}, "needs a sasl.mechanism"),
        ({"security.protocol": "SASL_SSL", "sasl.mechanism": "PLAIN"}, "needs sasl.username"),
        ({"ssl_password": WRONG}, "ssl.key.password is given twice"),
    ],
)
def test_unusable_options_are_not_taken_for_an_outage(client_name, ours, change, words):
    options = {name: value for name, value in (with_certificate(ours) | change).items() if value}
    with pytest.raises(InputError, match=words) as caught:
        connect(f"{HOST}:{free_port()}", client_name, options)
    assert_keeps_secrets(str(caught.value))


@pytest.mark.parametrize(
    ("client", "mechanism", "protocol", "advice"),
    [
        ("confluent", "AWS_MSK_IAM", "SASL_SSL", "--client kafka-python"),
        ("confluent", "OAUTHBEARER", "SASL_SSL", "sasl.oauthbearer.method=oidc"),
        ("kafka-python", "OAUTHBEARER", "SASL_SSL", "--client confluent"),
        ("kafka-python", "GSSAPI", "SASL_SSL", "pip install gssapi"),
        ("kafka-python", "AWS_MSK_IAM", "SASL_SSL", "pip install botocore"),
        ("kafka-python", "AWS_MSK_IAM", "SASL_PLAINTEXT", "SASL_SSL"),
    ],
)
def test_a_mechanism_that_cannot_work_is_refused_by_name(
    client, mechanism, protocol, advice, monkeypatch
):
    for package in ("gssapi", "botocore"):
        monkeypatch.setitem(sys.modules, package, None)
    options = {"security.protocol": protocol, "sasl.mechanism": mechanism}
    with pytest.raises(InputError, match=f"{mechanism}.*{advice}"):
        connect(f"{HOST}:{free_port()}", client, options, timeout=1)
