"""Knows the failures to connect that waiting will not mend. Both libraries would retry them."""

import re

# By their text, which comes from OpenSSL or the broker: the libraries' own codes are also given
# to a connection that merely broke during a handshake.
_REFUSALS = {
    "certificate.verify.failed": (
        "its certificate is not trusted, or is for another host; check ssl.ca.location"
    ),
    "alert.(bad.certificate|certificate|unknown.ca)": (
        "it wants a client certificate that it trusts;"
        " check ssl.certificate.location and ssl.key.location"
    ),
    "unsupported.?sasl.?mechanism": "it does not offer this sasl.mechanism",
    "illegal.?sasl.?state|not valid in current sasl state": (
        "it takes no SASL on this port; check security.protocol"
    ),
    "authentication.?failed": "it refused the user or password",
}


def refusal_in(failure: object) -> str | None:
    """What to tell the user, or None if a later try may succeed."""
    found = (words for sign, words in _REFUSALS.items() if re.search(sign, str(failure), re.I))
    return next(found, None)
