"""Sending the mail that Apprise has composed.

Apprise's own sending takes no private authority, and fails a whole mail for one refused `cc`.
"""

import contextlib
import os
import smtplib
import ssl
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from consumers.delivery.channels.http import TLS_FAILED
from consumers.delivery.channels.undelivered import Undelivered


def send(service: Any, body: str, title: str, body_format: Any, **_: object) -> bool:
    """In place of the plugin's `send`. Each address gets one copy, over all attempts."""
    mails = service.prepare_emails(
        subject=title,
        body=body,
        notify_format=service.resolve_format(body_format),
        from_addr=service.from_addr,
        to=service.targets,
        cc=service.cc,
        bcc=service.bcc,
        reply_to=service.reply_to,
        smtp_host=service.smtp_host,
        headers={"X-Application": service.app_id, **service.headers},
        names=service.names,
        tzinfo=service.tzinfo,
    )
    codes: dict[str, int] = {}
    with _connected(service) as server:
        for mail in mails:
            owed = [one for one in mail.to_addrs if not service.is_delivered(one)]
            refused = _refused(server, service.from_addr[1], owed, mail.body) if owed else {}
            codes |= refused
            for address in set(owed) - refused.keys():
                service.mark_delivered(address)
                codes.pop(address, None)
    if codes:
        whom = f"{len(codes)} recipient{'s' * (len(codes) > 1)}"
        raise Undelivered(f"the mail server answered {max(codes.values())} for {whom}")
    return bool(service.targets)


def _refused(server: smtplib.SMTP, sender: str, addresses: list[str], mail: str) -> dict[str, int]:
    """The code of each address that did not get it."""
    try:
        refusals = server.sendmail(sender, addresses, mail)
    except smtplib.SMTPRecipientsRefused as error:
        return dict.fromkeys(addresses, max(code for code, _ in error.recipients.values()))
    except smtplib.SMTPDataError as error:
        return dict.fromkeys(addresses, error.smtp_code)
    return {address: code for address, (code, _) in refusals.items()}


@contextlib.contextmanager
def _connected(service: Any) -> Iterator[smtplib.SMTP]:
    place = service.smtp_host, service.port
    seconds = service.socket_connect_timeout
    try:
        if service.secure_mode == "ssl":
            server: smtplib.SMTP = smtplib.SMTP_SSL(*place, timeout=seconds, context=_tls(service))
        else:
            server = smtplib.SMTP(*place, timeout=seconds)
        with contextlib.closing(server):
            if service.secure_mode == "starttls":
                server.starttls(context=_tls(service))
            if service.user and service.password:
                server.login(service.user, service.password)
            yield server
            with contextlib.suppress(OSError):
                server.quit()
    except ssl.SSLError:
        raise Undelivered(TLS_FAILED) from None
    except smtplib.SMTPAuthenticationError:
        raise Undelivered("the mail server refused the user name or the password") from None
    except smtplib.SMTPNotSupportedError:
        raise Undelivered("the mail server lacks STARTTLS or logins; check the URL") from None
    except smtplib.SMTPResponseException as error:
        raise Undelivered(f"the mail server answered {error.smtp_code}") from None
    except OSError:
        raise Undelivered("cannot reach the mail server") from None


def _tls(service: Any) -> ssl.SSLContext:
    context = ssl.create_default_context()
    if not service.verify_certificate:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    elif bundle := os.environ.get("REQUESTS_CA_BUNDLE"):
        # Beside the system's authorities. If it cannot be read, those may still do.
        with contextlib.suppress(OSError):
            is_folder = Path(bundle).is_dir()
            context.load_verify_locations(*((None, bundle) if is_folder else (bundle,)))
    return context
