"""TLS and SASL options, in one spelling for both libraries: that of librdkafka."""

from collections.abc import Mapping
from importlib.util import find_spec

from monitor.errors import InputError

KAFKA_PYTHON_NAMES = {
    "security.protocol": "security_protocol",
    "sasl.mechanism": "sasl_mechanism",
    "sasl.username": "sasl_plain_username",
    "sasl.password": "sasl_plain_password",
    "ssl.ca.location": "ssl_cafile",
    "ssl.certificate.location": "ssl_certfile",
    "ssl.key.location": "ssl_keyfile",
    "ssl.key.password": "ssl_password",
}
_SYNONYMS = {other: name for name, other in KAFKA_PYTHON_NAMES.items()} | {
    "sasl.mechanisms": "sasl.mechanism"
}
_PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
_PASSWORD_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_MECHANISMS = (*_PASSWORD_MECHANISMS, "GSSAPI", "OAUTHBEARER", "AWS_MSK_IAM")
_KAFKA_PYTHON_PACKAGES = {"GSSAPI": "gssapi", "AWS_MSK_IAM": "botocore"}


def with_security_checked(given: Mapping[str, str], client: str) -> dict[str, str]:
    """The same options in the common spelling, unless they cannot work with this client."""
    options = _respelled(given)
    protocol = options.get("security.protocol", "PLAINTEXT")
    # kafka-python takes a name that it does not know to mean no encryption.
    if protocol not in _PROTOCOLS:
        raise _refusal(f"security.protocol takes one of {', '.join(_PROTOCOLS)}")
    for name in KAFKA_PYTHON_NAMES:
        layer = name.partition(".")[0].upper()
        # Both libraries would ignore it, and connect without the protection that it implies.
        if name in options and layer in ("SSL", "SASL") and layer not in protocol:
            choices = " or ".join(each for each in _PROTOCOLS if layer in each)
            raise _refusal(f"{name} has no effect unless security.protocol is {choices}")
    if "SASL" in protocol:
        _check_login(options)
        if client == "confluent":
            _check_confluent_mechanism(options)
        if client == "kafka-python":
            _check_kafka_python_mechanism(options)
    return options


def _respelled(given: Mapping[str, str]) -> dict[str, str]:
    options: dict[str, str] = {}
    for spelling, value in given.items():
        name = _SYNONYMS.get(spelling, spelling)
        if name in options:
            raise _refusal(f"{name} is given twice, in different spellings")
        options[name] = value.upper() if name in ("security.protocol", "sasl.mechanism") else value
    return options


def _check_login(options: Mapping[str, str]) -> None:
    mechanism = options.get("sasl.mechanism")
    if mechanism not in _MECHANISMS:
        raise _refusal(f"SASL needs a sasl.mechanism such as {', '.join(_PASSWORD_MECHANISMS)}")
    for name in ("sasl.username", "sasl.password"):
        if mechanism in _PASSWORD_MECHANISMS and not options.get(name):
            raise _refusal(f"{mechanism} needs {name}")


def _check_confluent_mechanism(options: Mapping[str, str]) -> None:
    """librdkafka itself names GSSAPI, where it was built without it."""
    mechanism = options["sasl.mechanism"]
    if mechanism == "AWS_MSK_IAM":
        raise _refusal("the confluent client has no AWS_MSK_IAM; pass --client kafka-python")
    has_tokens = options.get("sasl.oauthbearer.method", "").lower() == "oidc" or options.get(
        "enable.sasl.oauthbearer.unsecure.jwt", ""
    ).lower() in ("true", "t", "1")
    # It would wait without end for a program to hand it a token.
    if mechanism == "OAUTHBEARER" and not has_tokens:
        raise _refusal(
            "OAUTHBEARER needs sasl.oauthbearer.method=oidc and sasl.oauthbearer.token.endpoint.url"
        )


def _check_kafka_python_mechanism(options: Mapping[str, str]) -> None:
    """The library would take each of these for a broker that is away."""
    mechanism = options["sasl.mechanism"]
    if mechanism == "OAUTHBEARER":
        raise _refusal("kafka-python cannot fetch tokens for OAUTHBEARER; pass --client confluent")
    if mechanism == "AWS_MSK_IAM" and options["security.protocol"] != "SASL_SSL":
        raise _refusal("AWS_MSK_IAM needs security.protocol=SASL_SSL")
    package = _KAFKA_PYTHON_PACKAGES.get(mechanism)
    if package and not find_spec(package):
        raise _refusal(f"{mechanism} needs a package that is missing; run `pip install {package}`")


def _refusal(reason: str) -> InputError:
    return InputError(f"Kafka options: {reason}")
