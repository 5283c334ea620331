"""A mail server on loopback."""

import email
import email.policy
import ssl

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.servers.ports import HOST, free_port


class MailServer:
    """It answers `codes[address]` for a recipient. With a certificate it wants TLS and a login."""

    def __init__(self, certificate=None, mode="starttls"):
        self.inboxes, self.codes, self.port = {}, {}, free_port()
        options = {}
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            options = {"tls_context" if mode == "starttls" else "ssl_context": context}
            options |= {"authenticator": _authenticate, "auth_require_tls": mode == "starttls"}
        self._controller = Controller(
            self, HOST, self.port, server_hostname="mail.test", ready_timeout=60, **options
        )

    def subjects(self, address):
        return [mail["Subject"] for mail in self.inboxes.get(address, ())]

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.codes:
            return f"{self.codes[address]} No"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        for address in envelope.rcpt_tos:
            self.inboxes.setdefault(address, []).append(mail)
        return "250 OK"

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()


def _authenticate(server, session, envelope, mechanism, given):
    return AuthResult(success=given.password == b"right", handled=False)
