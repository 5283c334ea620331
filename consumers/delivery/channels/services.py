"""Slack, Teams, email and the like, through Apprise."""

import functools
import re
import sys
import threading
from collections.abc import Sequence
from typing import Any

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType
from apprise.plugins import url_to_dict

from consumers import journal
from consumers.delivery.channels import mail, text
from consumers.delivery.channels.answers import recording
from consumers.delivery.channels.receipts import Receipts
from consumers.delivery.channels.undelivered import Undelivered
from state.alert_log import Notice
from state.alerting.forms import FieldError
from state.alerting.subscription import Subscription

# With these, whoever may subscribe could have the server read its own files.
_FILE_OPTIONS = re.compile("template|keyfile|subfile|pgp.*|wkd")
_WITH_OWN_CONNECTIONS = ("nostr", "vapid")
_TYPES = {"info": NotifyType.INFO, "warning": NotifyType.WARNING, "critical": NotifyType.FAILURE}

_ADDRESS = re.compile(r"[^\s,;<>]+@[^\s,;<>]+")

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
    family = family_of(service)
    is_guarded = family == "email" or any(hasattr(module, "requests") for module in modules)
    if not is_guarded or family in _WITH_OWN_CONNECTIONS:
        raise FieldError("url", f"{service.service_name} is not reached by HTTP or email")
    service.redirects = False
    if family == "email":
        given = ",".join([*parsed.get("targets", ()), parsed.get("cc", ""), parsed.get("bcc", "")])
        taken = {*(address for _, address in service.targets), *service.cc, *service.bcc}
        for address in sorted(set(_ADDRESS.findall(given)) - taken):
            _warn_of_unusable(address)
    return service


@functools.lru_cache(1000)  # Once for each.
def _warn_of_unusable(address: str) -> None:
    """Apprise leaves it out without a word. Refusing the URL would stop the others' mail too."""
    message = f"{address!r:.120} is no usable mail address, and gets no alerts; write it in ASCII"
    journal.warning("recipient_unusable", message)


def family_of(service: Any) -> str:
    return type(service).__module__.split(".")[2]


def send(subscription: Subscription, _: str, alerts: Sequence[Notice], accepted: set[str]) -> None:
    notify(service_of(subscription.url), subscription.url, text.as_they_stand(alerts), accepted)


def notify(service: Any, url: str, alerts: Sequence[Notice], accepted: set[str]) -> None:
    """The first alert sets the tone. Recipients in `accepted` are passed over, and others added."""
    title = text.title_of(alerts)
    is_markdown = service.resolve_format(NotifyFormat.TEXT) == NotifyFormat.MARKDOWN
    room = service.body_maxlen - (0 if service.title_maxlen > 0 else len(title.encode()) + 2)
    if is_mail := family_of(service) == "email":
        service.send = functools.partial(mail.send, service)
    with recording() as answers:
        receipts = Receipts(service, url, accepted, lambda: is_mail or answers.any_accepted)
        service.is_delivered = receipts.is_delivered
        service.mark_delivered = receipts.mark_delivered
        # Not `Apprise.notify`, which sends from threads of its own.
        is_done = service.notify(
            body=text.body_of(alerts, room, "\n\n" if is_markdown else "\n"),
            title=title,
            notify_type=NotifyType.SUCCESS if alerts[0].resolves else _TYPES[alerts[0].severity],
            body_format=NotifyFormat.TEXT,
        )
    # Some plugins report success when they have found nothing to do.
    if is_done and (accepted or answers.any_accepted):
        return
    if refusal := answers.refusal():
        raise refusal
    if answers.any_accepted:
        raise Undelivered(f"{service.service_name} refused the message")
    raise Undelivered(f"{service.service_name} was sent nothing; check the URL's recipients")
