import base64
import traceback

import pytest

from consumers.decoding.schema_settings import SchemaSettings, schema_settings_of
from consumers.decoding.schemas.registry import Registry, UnknownSchema
from monitor.errors import InputError, Unreachable
from tests.servers.certificates import Certificates
from tests.servers.ports import HOST, free_port
from tests.servers.schema_registry import SchemaRegistry

SECRET = "s3cr/t"
BASIC = "Basic " + base64.b64encode(f"me:{SECRET}".encode()).decode()


def client(url, **keys):
    table = {f"schema_registry_{key}": value for key, value in keys.items()}
    return Registry(schema_settings_of({"schema_registry": url} | table))


def failure_of(call, kind=Unreachable):
    with pytest.raises(kind) as raised:
        call()
    shown = "".join(traceback.format_exception(raised.value))
    assert "s3cr" not in shown
    assert BASIC not in shown
    return str(raised.value)


@pytest.mark.parametrize(
    ("login", "keys", "header"),
    [
        ("", {"user": "me", "password": "${SECRET}"}, BASIC),
        ("", {"user": "me", "password_file": "secret"}, BASIC),
        ("me:s3cr%2Ft@", {}, BASIC),
        ("", {"token": "${SECRET}"}, f"Bearer {SECRET}"),
        ("", {"token_file": "secret"}, f"Bearer {SECRET}"),
    ],
)
def test_credentials_are_sent_and_never_shown(registry, monkeypatch, tmp_path, login, keys, header):
    monkeypatch.setenv("SECRET", SECRET)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "secret").write_text(SECRET + "\n")
    registry.register("s", '"int"')
    asker = client(registry.url.replace("//", f"//{login}"), **keys)
    registry.authorization = header
    assert asker.schema(1).text == '"int"'
    registry.authorization = "another"
    assert f"{registry.url} refuses our" in failure_of(lambda: asker.schema(1))


def test_rotated_token_is_taken_up_and_a_missing_one_makes_records_wait(registry, tmp_path):
    registry.register("s", '"int"')
    registry.authorization = "Bearer new"
    file = tmp_path / "token"
    file.write_text("old")
    asker = client(registry.url, token_file=str(file))
    file.unlink()
    assert "token_file: cannot read" in failure_of(lambda: asker.schema(1))
    file.write_text("new")
    assert asker.schema(1).format == "avro"


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        (401, "wants credentials"),
        (403, "wants credentials"),
        (429, "slow down"),
        (503, "is failing"),
        (302, "redirects"),
        (404, "check the address"),
        (200, "check the address"),
    ],
)
def test_registry_in_trouble_is_unreachable_with_its_cause(registry, status, cause):
    registry.status = status
    assert cause in failure_of(lambda: client(registry.url).schema(1))


def test_only_the_registry_itself_can_say_that_an_id_is_unknown(registry):
    assert "no schema 7" in failure_of(lambda: client(registry.url).schema(7), UnknownSchema)
    assert "check the address" in failure_of(lambda: client(f"{registry.url}/api").schema(7))
    away = client(f"http://me:s3cr@{HOST}:{free_port()}")
    assert "Connection refused" in failure_of(lambda: away.schema(7))


def test_private_authority_is_trusted_only_when_named(tmp_path):
    certificates = Certificates(tmp_path)
    with SchemaRegistry(certificates.server) as registry:
        registry.register("s", '"int"')
        assert client(registry.url, ca_file=certificates.authority).schema(1).text == '"int"'
        assert "cannot trust" in failure_of(lambda: client(registry.url).schema(1))


def test_references_come_once_each_and_before_their_users(registry):
    registry.register("a/base", "base", references={"left": "left"})
    registry.register("left", "left", references={"base": "a/base"})
    registry.register("right", "right", references={"base": "a/base"})
    top = registry.register("top", "top", references={"left": "left", "right": "right"})
    assert list(client(registry.url).schema(top).references) == ["base", "left", "right"]
    assert len(registry.asked) == 4


def test_huge_schema_is_refused(registry):
    huge = registry.register("s", " " * 5_000_000)
    assert "over 4194304 bytes" in failure_of(lambda: client(registry.url).schema(huge), InputError)


@pytest.mark.parametrize(
    ("url", "keys", "reason"),
    [
        ("localhost:8081", {}, "one address like"),
        (f"http://me:{SECRET}@localhost", {}, "one address like"),
        ("http://localhost:1,http://localhost:2", {}, "one address like"),
        ("http://localhost?key=s3cr", {}, "one address like"),
        ("http://localhost", {"token": "s3cr\nt"}, "no token may have"),
        ("http://localhost", {"token": "${TAILWATCH_UNSET}"}, "has no TAILWATCH_UNSET"),
        ("http://localhost", {"ca_file": "missing.pem"}, "ca_file: cannot read"),
        ("http://localhost", {"password": SECRET}, "goes with schema_registry_user"),
        ("http://localhost", {"user": "me", "token": SECRET}, "has both"),
    ],
)
def test_bad_settings_are_refused_before_any_request(url, keys, reason):
    assert reason in failure_of(lambda: client(url, **keys), InputError)


def test_printed_settings_show_no_secret():
    assert SECRET not in repr(SchemaSettings(SECRET, schema_registry_token=SECRET))
