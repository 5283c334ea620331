import pytest
import redis

from monitor.errors import InputError, TailwatchError, Unreachable
from state.connection import connect
from state.embedded import embedded_store
from tests.servers.ports import free_port
from tests.servers.valkey import Valkey


def test_an_unreachable_server_is_named_without_its_password():
    port = free_port()
    with pytest.raises(Unreachable, match=f"127.0.0.1:{port}") as caught:
        connect(f"redis://desk:hunter2@127.0.0.1:{port}/0")
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    "url",
    [
        "hunter2",
        "http://:hunter2@127.0.0.1",
        "redis://:hunter2/x@127.0.0.1",
        "redis://hunter2:1#@h",
        "redis+sentinel://:hunter2@127.0.0.1:1",
        "redis+sentinel://:hunter2@127.0.0.1:1/risk/first",
        "redis+cluster://:hunter2@127.0.0.1:1,",
        "redis+cluster://:hunter2@127.0.0.1:port",
        "redis+cluster://:hunter2@127.0.0.1:1/3",
    ],
)
def test_a_malformed_url_is_not_echoed(url):
    with pytest.raises(InputError) as caught:
        connect(url)
    assert "hunter2" not in str(caught.value)


def test_a_wrong_password_is_told_from_a_missing_server(tmp_path):
    with Valkey(tmp_path, arguments=("--requirepass", "right")) as server:
        assert connect(server.url.replace("//", "//:right@")).ping()
        with pytest.raises(TailwatchError, match="refused the user or password"):
            connect(server.url.replace("//", "//:wrong@"))


def test_the_embedded_store_keeps_its_data_in_a_folder_of_any_depth(tmp_path):
    folder = tmp_path / ("long name " * 15)
    with embedded_store(folder) as client:
        client.set("key", "value")
    with embedded_store(folder) as client:
        assert client.get("key") == b"value"


def test_the_embedded_server_runs_until_its_last_user_leaves(tmp_path):
    first = embedded_store(tmp_path)
    first.__enter__()
    with embedded_store(tmp_path) as second:
        first.__exit__(None, None, None)
        assert second.ping()
    with pytest.raises(redis.ConnectionError):
        second.ping()


def test_a_second_writer_is_refused(tmp_path):
    with embedded_store(tmp_path, sole_writer=True) as client:
        with (
            pytest.raises(InputError, match="is using"),
            embedded_store(tmp_path, sole_writer=True),
        ):
            pass
        assert client.ping()
