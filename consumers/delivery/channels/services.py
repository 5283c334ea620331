"""Slack, Teams, email, PagerDuty and the like, through Apprise."""

import re
import sys
import threading
from collections.abc import Sequence
from typing import Any

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType
from apprise.plugins import url_to_dict

from consumers.delivery.channels import text
from consumers.delivery.channels.undelivered import Undelivered
from state.alert_log import Notice
from state.alerting.forms import FieldError
from state.alerting.subscription import SubscriptionConfig

# With these, whoever may subscribe could have the server read its own files.
_FILE_OPTIONS = re.compile("template|keyfile|subfile|pgp.*|wkd")
_WITH_OWN_CONNECTIONS = ("nostr", "vapid")
_TYPES = {"info": NotifyType.INFO, "warning": NotifyType.WARNING, "critical": NotifyType.FAILURE}

_loading = threading.Lock()


def service_of(url: str) -> Any:
    """Only services that are reached by HTTP or SMTP, since those pass through the guard."""
    asset = AppriseAsset(app_id="Tailwatch", app_desc="Tailwatch", image_url_mask="")
    with _loading:
        parsed = url_to_dict(url) or {}  # type: ignore[no-untyped-call]
        if option := next(filter(_FILE_OPTIONS.fullmatch, parsed.get("qsd", ())), None):
            raise FieldError("url", f"the option {option} is not allowed, since it reads files")
        service: Any = Apprise.instantiate(url, asset=asset) if parsed else None
    if service is None or not service.enabled:
        raise FieldError("url", "Apprise cannot use it; its documentation has each service's form")
    modules = [sys.modules[kind.__module__] for kind in type(service).__mro__]
    family = modules[0].__name__.split(".")[2]
    is_guarded = family == "email" or any(hasattr(module, "requests") for module in modules)
    if not is_guarded or family in _WITH_OWN_CONNECTIONS:
        raise FieldError("url", f"{service.service_name} is not reached by HTTP or email")
    service.redirects = False
    return service


def send(config: SubscriptionConfig, id: str, alerts: Sequence[Notice]) -> None:
    alerts = text.as_they_stand(alerts)
    service, title, worst = service_of(config.url), text.title_of(alerts), alerts[0]
    if getattr(service, "dedup", "") is None:
        service.dedup = id  # So that a retry opens no second incident in PagerDuty.
    is_markdown = service.resolve_format(NotifyFormat.TEXT) == NotifyFormat.MARKDOWN
    room = service.body_maxlen - (0 if service.title_maxlen > 0 else len(title) + 2)
    # Not `Apprise.notify`, which sends from threads of its own.
    if not service.notify(
        body=text.body_of(alerts, room, "\n\n" if is_markdown else "\n"),
        title=title,
        notify_type=NotifyType.SUCCESS if worst.resolves else _TYPES[worst.severity],
        body_format=NotifyFormat.TEXT,
    ):
        raise Undelivered(f"{service.service_name} was not reached, or refused the message")
