"""Pages and streams of the alert log, and pages of series."""

import json
import time

import pytest
from msgspec.structs import replace

from state import workers
from tests.alerts import alert, log
from tests.live import monitored
from tests.simulated import market_ticks


def pages(api, path, name, cursor, **query):
    while True:
        page = api.get(path, params=query).json()
        yield page[name]
        if page["next"] is None:
            return
        query[cursor] = page["next"]


def events(answer):
    """As a browser reads them: each event's data, with the last id that was seen."""
    id = None
    for line in answer.iter_lines(None):
        field, _, value = line.decode().partition(": ")
        if field == "id":
            id = value
        elif field == "data":
            yield id, json.loads(value)


def test_pages_hold_each_alert_once_while_more_arrive(api, store):
    logged = [a for _ in range(3) for a in log(store, *(alert(f"S{n}") for n in range(25)))]
    seen = []
    for page in pages(api, "/v1/alerts", "alerts", "before", limit=7):
        seen += page
        log(store, alert("NEW"))
    assert sorted(one["id"] for one in seen) == sorted(one.id for one in logged)


def test_rare_alerts_are_found_far_back(api, store):
    wanted = log(store, alert("A", "stale"), alert("A", "stale", "critical"))
    log(store, *(alert(f"S{number}") for number in range(700)))
    found = api.get("/v1/alerts?symbol=A&symbol=B&kind=stale&limit=5").json()
    assert ([one["id"] for one in found["alerts"]], found["next"]) == ([a.id for a in wanted], None)


def test_stream_resumes_from_any_event(api, store):
    log(store, alert("BEFORE"))
    with api.get("/v1/alerts/stream?kind=breach", stream=True) as answer:
        assert answer.headers["Content-Type"].startswith("text/event-stream")
        logged = log(store, *(alert(f"S{n}", ("breach", "touch")[n % 2]) for n in range(12)))
        seen = [event for _, event in zip(range(6), events(answer), strict=False)]
    assert {one["id"] for _, one in seen} == {one.id for one in logged[::2]}
    time.sleep(0.002)  # So that it is the newest, whichever partition it is in.
    last = log(store, alert("LAST"))
    for place, (id, _) in enumerate(seen):
        wanted = [one["id"] for _, one in seen[place + 1 :]] + [last.id]
        headers = {"Last-Event-ID": id}
        with api.get("/v1/alerts/stream?kind=breach", headers=headers, stream=True) as a:
            assert {e["id"] for _, (_, e) in zip(wanted, events(a), strict=False)} == set(wanted)


def test_stream_carries_on_from_a_page_of_an_empty_namespace(api, store):
    head = api.get("/v1/alerts").json()["head"]
    first = log(store, alert("B"))
    with api.get("/v1/alerts/stream", params={"after": head}, stream=True) as answer:
        assert next(events(answer))[1] == first.to_dict()


def test_alert_shows_that_it_is_acknowledged_or_silenced(api, store):
    seen, _ = log(store, alert("A"), alert("B"))
    when = api.post(f"/v1/alerts/{seen.id}/acknowledge").json()["acknowledged"]
    silence = api.post("/v1/silences", json={"symbols": ["B"], "duration": "1h"}).json()
    alerts = {one["symbol"]: one for one in api.get("/v1/alerts").json()["alerts"]}
    assert (alerts["A"]["acknowledged"], alerts["B"]["silenced"]) == (when, True)
    assert "silenced" not in alerts["A"]
    assert api.get("/v1/silences").json() == {"silences": [silence], "next": None}
    assert [api.delete(f"/v1/silences/{silence['id']}").status_code for _ in "12"] == [204, 404]
    assert api.post(f"/v1/alerts/{alert().id}/acknowledge").status_code == 404


@pytest.mark.parametrize(
    "query",
    [
        *("limit=0", "limit=x", "kind=breech", "min_severity=loud", "min_level=99"),
        *("min_level=nan", "symbol=", "severity=critical", "before=1", f"before={2**64}-0"),
    ],
)
def test_wrong_parameter_is_named(api, query):
    answer = api.get(f"/v1/alerts?{query}")
    assert (answer.status_code, answer.json()["field"]) == (422, query.partition("=")[0])


def test_series_are_paged_and_filtered(api, store):
    symbols = ["A/B", "B", "C", "Z", "é", "😀"]
    monitored(store, market_ticks(200, symbols))
    found = list(pages(api, "/v1/series", "series", "after", limit=4))
    assert [[one["symbol"] for one in page] for page in found] == [symbols[:4], symbols[4:]]
    matching = api.get("/v1/series?symbol=*B").json()["series"]
    assert [one["symbol"] for one in matching] == ["A/B", "B"]
    assert api.get("/v1/series/A%2FB").json() == found[0][0]


def test_partition_of_a_silent_worker_is_unserved(api, store):
    log(store, alert())
    for name, age, faults in (("a", 0, []), ("b", 0, ["stalled"]), ("c", 60, []), ("d", 9999, [])):
        held = [workers.PartitionReport("abcd".index(name) % 3, 5, 1, 0.5)]
        workers.report(store, name, workers.Report(time.time() - age, faults, held))
    fleet = api.get("/v1/workers").json()
    assert [one["state"] for one in fleet["workers"]] == ["ready", "not ready", "silent"]
    assert fleet["unserved"] == [2]


def test_serve_without_kafka_says_how_to_take_ticks(api):
    assert "--kafka" in api.post("/v1/ticks", json=[]).json()["detail"]


def test_repeated_condition_is_listed_once_and_not_as_history(api, store):
    limit = alert(kind="limit")
    log(store, replace(limit, replayed=True))
    assert api.get("/v1/alerts").json()["alerts"][0]["replayed"]
    losses = log(store, *(alert() for _ in range(4)))
    repeated = log(store, replace(limit, repeated=True))
    listed = [one for page in pages(api, "/v1/alerts", "alerts", "before", limit=1) for one in page]
    assert listed[::-1] == [one.to_dict() for one in (*losses, repeated)]


def test_alert_about_many_series_passes_the_symbol_filter(api, store):
    many, _ = log(store, alert("*", "data"), alert("*", "stale"))
    assert api.get("/v1/alerts?symbol=A").json()["alerts"] == [many.to_dict()]
