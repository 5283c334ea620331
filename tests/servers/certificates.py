"""A private certificate authority, and what it issues to a loopback server and a client."""

import trustme
from cryptography.hazmat.primitives import serialization

from tests.servers.ports import HOST

KEY_PASSWORD = "k3y-w0rd"


class Certificates:
    """Each attribute is the path of a PEM file."""

    def __init__(self, folder, server_name=HOST):
        self._folder = folder
        authority = trustme.CA()
        server, client = authority.issue_cert(server_name), authority.issue_cert("worker.test")
        self.authority = self._write("authority", authority.cert_pem.bytes())
        self.server = self._write("server", _key(server) + server.cert_chain_pems[0].bytes())
        self.client = self._write("client", client.cert_chain_pems[0].bytes())
        self.client_key = self._write("client-key", _key(client, KEY_PASSWORD))

    def _write(self, name, content):
        path = self._folder / f"{name}.pem"
        path.write_bytes(content)
        return str(path)


def _key(certificate, password=None):
    """In PKCS #8, the only form that Java reads."""
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    encryption = (
        serialization.BestAvailableEncryption(password.encode())
        if password
        else serialization.NoEncryption()
    )
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption
    )
