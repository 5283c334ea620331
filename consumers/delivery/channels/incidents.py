"""PagerDuty, Opsgenie and the like: a condition is one incident, which its resolution closes.

Each incident has a key, under which the service drops repeats. So no receipts are kept.
"""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import msgspec
from apprise.plugins.jira import JIRA_API_LOOKUP
from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP

from consumers.delivery.channels import text
from consumers.delivery.channels.http import post
from consumers.delivery.channels.services import family_of, notify, service_of
from consumers.delivery.splitting import by_incident, condition_of
from monitor.alerts.alert import id_of
from state.alert_log import Notice
from state.alerting.subscription import Subscription

_KEY_ATTRIBUTES = {
    "opsgenie": "alias",
    "jira": "alias",
    "splunk": "entity_id",
    "signl4": "external_id",
    "pagertree": "thirdparty",
}
"""The other plugins call it `dedup`."""
_ALERT_APIS = {"opsgenie": OPSGENIE_API_LOOKUP, "jira": JIRA_API_LOOKUP}
_LONGEST_PREFIX = 200


def send(subscription: Subscription, id: str, alerts: Sequence[Notice], _: set[str]) -> None:
    for notices in by_incident(alerts):
        firing = [one for one in text.as_they_stand(notices) if not one.resolves]
        # One that came and went within a batch still leaves its incident on record.
        if firing := firing or [one for one in notices if not one.resolves][-1:]:
            _open(subscription, firing)
        if notices[-1].resolves:
            _close(subscription, notices[-1])


def _open(subscription: Subscription, alerts: list[Notice]) -> None:
    service = _service_for(subscription, alerts[0])
    family = family_of(service)
    if family in _ALERT_APIS:
        service.action = "new"
        # Responders in a second request would be dropped with it, as a repeat.
        service.batch_size = service.default_batch_size
    elif family != "splunk":  # There the URL's `action` says which severities page.
        service.action = "map"
    if family == "pagerduty":
        service.overflow_mode = "truncate"  # It refuses a long summary.
    notify(service, subscription.url, alerts, set())


def _close(subscription: Subscription, resolution: Notice) -> None:
    service = _service_for(subscription, resolution)
    family = family_of(service)
    if family in _ALERT_APIS:
        _close_by_alias(service, _ALERT_APIS[family][service.region_name], resolution)
    else:
        service.action = "recovery" if family == "splunk" else "map"
        notify(service, subscription.url, [resolution], set())


def _close_by_alias(service: Any, api: str, resolution: Notice) -> None:
    """Apprise closes only what it remembers having opened."""
    note = {"source": service.app_desc, "note": text.body_of([resolution], service.body_maxlen)}
    post(
        f"{api}/{quote(service.alias, safe='')}/close?identifierType=alias",
        msgspec.json.encode(note | ({"user": service.user} if service.user else {})),
        {"Authorization": f"GenieKey {service.apikey}"},
        verify=service.verify_certificate,
    )


def _service_for(subscription: Subscription, alert: Notice) -> Any:
    """With the incident's key. A key in the URL becomes its prefix."""
    service = service_of(subscription.url)
    if family_of(service) == "signl4":
        service.status = None  # One in the URL would go with the resolution too.
    attribute = _KEY_ATTRIBUTES.get(family_of(service), "dedup")
    prefix = (getattr(service, attribute) or "tailwatch")[:_LONGEST_PREFIX]
    # Another monitor may raise an alert of the same id, and must not close this one's incident.
    identity = f"{subscription.id} {subscription.created} {condition_of(alert) or alert.id}"
    setattr(service, attribute, f"{prefix}-{id_of(identity)}")
    return service
