"""Services that keep incidents, each against a loopback stand-in."""

import re

import pytest

from consumers.delivery.channels.undelivered import Undelivered
from tests.alerts import alert, log, resolution
from tests.servers.incident_services import JiraServiceManagement, Opsgenie, PagerDuty, SplunkOnCall

PAGERDUTY = "events.pagerduty.com", PagerDuty
OPSGENIE = "api.opsgenie.com", Opsgenie
SPLUNK = "alert.victorops.com", SplunkOnCall
SERVICES = {
    "pagerduty://route@key": PAGERDUTY,
    "opsgenie://key": OPSGENIE,
    "jira://key": ("api.atlassian.com", JiraServiceManagement),
    "splunk://route@key": SPLUNK,
}
VARIANTS = {
    "pagerduty://route@key?action=map": PAGERDUTY,
    "PagerDuty://route@key/desk/risk?dedup=fixed&region=eu": ("events.eu.pagerduty.com", PagerDuty),
    "opsgenie://key/@ann/#risk?alias=a/b&action=new&region=eu": ("api.eu.opsgenie.com", Opsgenie),
    "victorops://route@key/desk?action=critical": SPLUNK,
    "https://alert.victorops.com/integrations/generic/20131114/alert/key/route": SPLUNK,
}
EACH_SERVICE = pytest.mark.parametrize("url", SERVICES)


@pytest.fixture
def service(url, stand_in):
    return stand_in(*(SERVICES | VARIANTS)[url])


def open_in(service):
    """The symbols that each open incident names."""
    named = (set(re.findall(r"(\S+) fell", str(event))) for event in service.open.values())
    return sorted(" ".join(sorted(symbols)) for symbols in named)


@pytest.mark.parametrize("url", SERVICES | VARIANTS)
def test_resolution_closes_its_own_incident_and_no_other(url, service, connect, store):
    subscriber = connect(url, group_by="none", remind="10m")
    limit, stale = log(store, alert("DESK", "limit", "critical"), alert("XYZ", "stale"))
    subscriber.after()
    assert open_in(service) == ["DESK", "XYZ"]
    log(store, resolution(stale))
    subscriber.after(61)
    assert open_in(service) == ["DESK"]
    assert subscriber.after(600)
    log(store, resolution(limit))
    subscriber.after(61)
    assert (open_in(service), service.opened, subscriber.stats().last_error) == ([], 2, None)


@EACH_SERVICE
def test_info_alert_and_test_message_are_requests(url, service, connect, store):
    subscriber = connect(url, min_severity="info")
    subscriber.service.test(subscriber.id)
    log(store, alert(severity="info"))
    subscriber.after()
    assert (len(service.received), subscriber.stats().sent) == (2, 1)


@EACH_SERVICE
def test_crash_is_one_incident_that_no_resolution_closes(url, service, connect, store):
    subscriber = connect(url, group_by="none")
    stale, *_ = log(store, alert("A", "stale"), *(alert(f"S{number}") for number in range(300)))
    subscriber.after()
    log(store, resolution(stale))
    subscriber.after(61)
    [crash] = service.open.values()
    assert (service.opened, "300 warning" in str(crash)) == (2, True)


@EACH_SERVICE
def test_cause_in_several_partitions_is_open_until_the_last_resolves(url, service, connect, store):
    subscriber = connect(url, batch="0s")
    first, second = log(store, *(alert("*", "data", cause="late", count=9) for _ in range(2)))
    for notice, expected in ((None, 1), (resolution(first), 1), (resolution(second), 0)):
        if notice:
            log(store, notice)
        subscriber.after(1)
        subscriber.after(3)
        assert (len(service.open), service.opened) == (expected, 1)


@EACH_SERVICE
def test_incidents_catch_up_after_an_outage(url, service, connect, store):
    subscriber = connect(url, batch="0s", retry_for="0s")
    ended = log(store, *(alert(symbol, "stale") for symbol in "AB"))
    subscriber.after()
    service.is_down = True
    log(store, *map(resolution, ended), alert("C", "stale"), alert("D", "stale"))
    subscriber.after(1)
    service.is_down = False
    subscriber.after(60)
    assert (open_in(service), subscriber.stats().overdue) == (["C", "D"], 0)


@pytest.mark.parametrize("url", ["pagerduty://route@key"])
class TestAnyService:
    def test_condition_that_ended_within_a_batch_is_on_record(self, service, url, connect, store):
        subscriber = connect(url)
        log(store, stale := alert("A", "stale"), resolution(stale))
        subscriber.after()
        assert (service.opened, service.open) == (1, {})

    def test_each_subscription_closes_only_its_own(self, service, url, connect, store):
        one, other = connect(url), connect(url)
        stale = log(store, alert("A", "stale"))
        one.after()
        other.after()
        log(store, resolution(stale))
        one.after(61)
        assert open_in(service) == ["A"]

    def test_long_summary_is_cut_to_fit(self, service, url, connect, store):
        subscriber = connect(url)
        log(store, alert("X" * 600, "stale"))
        subscriber.after()
        assert service.opened == 1

    def test_crash_does_not_wait_behind_many_incidents(self, service, url, subscribe, store):
        subscriber = subscribe(url=url)
        subscriber.refuses = lambda alerts: alerts[0].kind == "stale"
        log(store, *(alert(f"S{number}", "stale") for number in range(150)))
        subscriber.after()
        assert [[log(store, alert(severity="critical"))]] == subscriber.after(1)


def test_opsgenie_incident_has_all_its_responders(stand_in, connect, store):
    service, subscriber = stand_in(*OPSGENIE), connect("opsgenie://key/@ann/#risk")
    log(store, alert("A", "stale"))
    subscriber.after()
    [incident] = service.open.values()
    assert sorted(one["type"] for one in incident["responders"]) == ["team", "user"]


@pytest.mark.parametrize(
    ("url", "host", "closing"),
    [
        ("firehydrant://token", "signals.firehydrant.com", "CLOSED"),
        ("goalerts://alerts.test/ab12cd34-0000-4000-8000-000000000000", "alerts.test", "close"),
        ("ilert://key", "api.ilert.com", "RESOLVE"),
        ("incidentio://source/token", "api.incident.io", "resolved"),
        ("opsimates://key@alerts.test", "alerts.test", "resolved"),
        ("pagertree://int_abcdefgh123", "api.pagertree.com", "resolve"),
        ("signl4://secret", "connect.signl4.com", "resolved"),
        ("signl4://secret?status=new", "connect.signl4.com", "resolved"),
        ("squadcast://key", "api.squadcast.com", "resolve"),
    ],
)
def test_other_service_is_told_to_close_under_the_key_that_opened(
    url, host, closing, stand_in, connect, store
):
    service, subscriber = stand_in(host), connect(url, batch="0s")
    for notice in (first := alert("A", "stale"), alert("B", "stale"), resolution(first)):
        log(store, notice)
        subscriber.after(1)
    bodies = [request.body.decode() for request in service.received]
    opened, other, closed = (re.search(r"tailwatch-\w+", body)[0] for body in bodies)
    assert opened == closed != other
    assert [f'"{closing}"' in body for body in bodies] == [False, False, True]


def test_incident_that_is_always_refused_holds_up_no_other(subscribe, store):
    subscriber = subscribe(url="pagerduty://route@key", batch="0s", retry_for="0s")
    subscriber.refuses = lambda alerts: True
    for symbol in "AB":
        log(store, alert(symbol, "stale"))
        subscriber.after(1)
    invalid = Undelivered("the receiver answered 400", status=400)
    subscriber.refuses = lambda alerts: alerts[0].symbol == "A" and invalid
    arrived = [alerts[0].symbol for _ in range(3) for alerts in subscriber.after(60)]
    assert (arrived, subscriber.stats().overdue) == (["B"], 1)
