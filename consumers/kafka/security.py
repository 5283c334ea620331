"""TLS and SASL options, in one spelling for both libraries: that of librdkafka."""

from collections.abc import Mapping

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


def with_security_checked(given: Mapping[str, str]) -> dict[str, str]:
    """The same options in the common spelling, unless they contradict each other."""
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


def _refusal(reason: str) -> InputError:
    return InputError(f"Kafka options: {reason}")
