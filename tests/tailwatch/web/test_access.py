"""Who may call, and how often."""

import re

import pytest
from fastapi import HTTPException
from openapi_spec_validator import validate

from tailwatch.web.access import RateLimit
from tests.command import refusal


def operations(api):
    paths = api.get("/openapi.json").json()["paths"]
    found = [(m.upper(), re.sub("{.*?}", "x", path)) for path in paths for m in paths[path]]
    return [(method, path) for method, path in found if path.startswith("/v1")] + [
        ("GET", "/dashboard/data/overview"),
        ("GET", "/dashboard/data/series"),
    ]


def status_of(api, method, path, **headers):
    with api.request(method, path, headers=headers, stream=True) as answer:
        return answer.status_code


def test_openapi_document_is_valid_and_describes_the_bodies(api):
    document = api.get("/openapi.json").json()
    validate(document)
    body = document["paths"]["/v1/subscriptions"]["post"]["requestBody"]
    name = body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
    assert document["components"]["schemas"][name]["required"] == ["url"]


def test_every_route_wants_the_token_and_the_read_token_only_reads(host):
    api = host(token="all", read_token="look")
    assert len(operations(api)) > 15
    for method, path in operations(api):
        assert status_of(api, method, path) == 401
        looking = status_of(api, method, path, Authorization="Bearer look")
        is_reading = method == "GET" or path.endswith(("what-if", "stress"))
        assert looking in ((200, 400, 404, 422) if is_reading else (403,)), path
        assert status_of(api, method, path, Authorization="bearer all") not in (401, 403, 429)
    assert not api.get("/v1/info", headers={"Authorization": "Bearer look"}).json()["may_write"]
    assert [api.get(path).status_code for path in ("/", "/healthz", "/readyz")] == [200] * 3


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer al", "Basic all", "Bearer é"])
def test_wrong_token(host, header):
    assert status_of(host(token="all"), "GET", "/v1/series", Authorization=header) == 401


@pytest.mark.parametrize(
    "headers",
    [{"Host": "other.test"}, {"Host": "["}, {"Origin": "https://other.test"}, {"Origin": "null"}],
)
def test_without_a_token_other_sites_are_refused(api, headers):
    for method, path in (*operations(api), ("GET", "/metrics")):
        assert status_of(api, method, path, **headers) == 403
    assert status_of(api, "GET", "/v1/series", Origin=api.address) == 200


@pytest.mark.parametrize("header", ["Forwarded", "X-Forwarded-For", "X-Real-IP", "Via"])
def test_a_local_proxy_does_not_open_an_api_that_has_no_token(host, header):
    forwarded = {header: "192.0.2.7"}
    answer = host().get("/v1/series", headers=forwarded)
    assert answer.status_code == 403
    assert "set TAILWATCH_TOKEN" in answer.json()["detail"]
    with_token = host(token="all")
    assert (
        status_of(with_token, "GET", "/v1/series", Authorization="Bearer all", **forwarded) == 200
    )


def test_a_short_token_works_with_a_warning(host, caplog):
    api = host(token="0123456789abcdef", read_token="x")
    assert status_of(api, "GET", "/v1/series", Authorization="Bearer x") == 200
    [warning] = [message for message in caplog.messages if "can be guessed" in message]
    assert warning.startswith("TAILWATCH_READ_TOKEN")


def test_many_wrong_tokens_are_logged_and_do_not_lock_out_the_right_one(host, caplog):
    api = host(token="all")
    wrong = (status_of(api, "GET", "/v1/series", Authorization="Bearer no") for _ in range(1000))
    assert 429 in wrong
    assert "keeps sending wrong tokens" in caplog.text
    assert status_of(api, "GET", "/v1/series", Authorization="Bearer all") == 200


def test_other_address_is_refused_without_a_token():
    assert "set TAILWATCH_TOKEN" in refusal("serve", "--host=0.0.0.0")
    assert "needs a different" in refusal("serve", env={"TAILWATCH_READ_TOKEN": "look"})


def test_flood_is_told_to_wait(host):
    api = host(rate_limit=1)
    answers = (api.get("/v1/info") for _ in range(1000))
    refused = next(answer for answer in answers if not answer.ok)
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "1")
    assert api.get("/healthz").ok


def test_rate_allows_a_burst_and_then_refills_for_each_client():
    now = [0.0]
    limit = RateLimit(10, "requests", lambda: now[0])
    for seconds, allowed in ((0, 50), (1, 10), (1000, 50)):
        now[0] += seconds
        for _ in range(allowed):
            limit.spend("one")
        with pytest.raises(HTTPException):
            limit.spend("one")
        limit.spend("other")


def test_large_body_is_refused_with_or_without_a_length(api):
    for body in (b" " * 300_000, iter([b" " * 1000] * 300)):
        assert api.post("/v1/subscriptions", data=body).status_code == 413
