"""Tries the TLS files before connecting: the library takes a bad one for a broker that is away."""

import ssl

from consumers.kafka.cluster import Cluster


def check_tls_files(cluster: Cluster) -> None:
    options = cluster.options
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    name = "ssl.ca.location"
    try:
        if name in options:
            context.load_verify_locations(options[name])
        name = "ssl.certificate.location, ssl.key.location or ssl.key.password"
        certificate = options.get("ssl.certificate.location")
        key = options.get("ssl.key.location")
        if certificate or key:
            # Given no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(certificate or "", key, options.get("ssl.key.password", ""))
    except OSError as error:
        raise cluster.bad_option(f"{name} failed: {error.strerror}") from None
