"""Keeping secrets out of what is shown, though a server may echo them."""

import json
import re
from collections.abc import Iterable
from urllib.parse import quote, quote_plus, unquote

HIDDEN = "***"
_SHORTEST_PART = 8
"""Of a secret that is hidden too, since errors cut long values short."""
_EXCERPT = 300


class Redactor:
    """
    >>> redactor = Redactor(["pa/ss word-12345"])
    >>> redactor.text("bad key pa%2Fss%20word-12345, which begins 'pa/ss wor'")
    "bad key ***, which begins '***'"
    """

    def __init__(self, secrets: Iterable[str]) -> None:
        parts = {
            spelling[start : start + _SHORTEST_PART]
            for secret in filter(None, secrets)
            for spelling in _spellings(secret)
            for start in range(max(len(spelling) - _SHORTEST_PART, 0) + 1)
        }
        choices = "|".join(map(re.escape, sorted(parts, key=len, reverse=True)))
        self._parts = re.compile(f"(?=({choices}))", re.IGNORECASE) if parts else None

    def text(self, text: str) -> str:
        pieces: list[str] = []
        end = -1
        for found in self._parts.finditer(text) if self._parts else ():
            if found.start() > end:
                pieces += text[max(end, 0) : found.start()], HIDDEN
            end = max(end, found.end(1))
        return "".join(pieces) + text[max(end, 0) :]

    def message(self, message: bytes) -> bytes:
        text = self.text(message.decode(errors="surrogateescape"))
        return text.encode(errors="surrogateescape")

    def excerpt(self, text: str) -> str:
        """Its beginning, on one line."""
        shown = self.text(text[: 2 * _EXCERPT])
        shown = "".join(c if c.isprintable() else " " for c in shown[:_EXCERPT])
        return shown + "..." * (len(text) > len(shown) == _EXCERPT)


def _spellings(secret: str) -> set[str]:
    escaped = json.dumps(secret)[1:-1]
    raw = secret.encode(errors="surrogateescape")
    in_urls = quote(raw), quote(raw, safe=""), quote_plus(raw), unquote(secret)
    return {secret, escaped, escaped.replace("/", r"\/"), repr(raw)[2:-1], *in_urls}
