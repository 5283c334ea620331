"""Messages about a stream itself: heartbeats, acknowledgements and errors."""

import re

import msgspec

_CONTROL = re.compile(
    r"(?i)(?:^|[^a-z])(?:heart.?beats?|hb|ping|pong|keep.?alive|(?:un)?subscri[a-z]*|ack|welcome"
    r"|(?:system)?status|connected|connection|success|auth[a-z]*|login|info|hello)(?:$|[^a-z])"
)
_CONTROL_KEYS = {"result", "success", "ping", "pong", "heartbeat", "subscribed", "subscribe", "hb"}
_LABELS = {"type", "event", "e", "ev", "T", "op", "channel", "method", "action", "kind", "msg_type"}
_BARE = b"", b"ping", b"pong", b"heartbeat", b"keepalive"
_LONGEST_WORD = 40
_QUOTED = 200
ERROR_MARKS = b"rror", b"ERROR", b'"success"'
"""Every message that `error_in` objects to has one of these."""


def is_bare_control(message: bytes) -> bool:
    """Like OKX's `pong`, which is no JSON."""
    return len(message) <= _LONGEST_WORD and message.strip().lower() in _BARE


def is_control(document: object) -> bool:
    """Only for what has no price: a tick may have any of these words too."""
    if isinstance(document, list):
        return all(not isinstance(one, list) and is_control(one) for one in document)
    if not isinstance(document, dict):
        return document is None or _is_control_word(document)
    if document.get("method") == "subscription" and "params" in document:
        return False  # That is how JSON-RPC sends its data.
    labels = (document[key] for key in _LABELS & document.keys())
    is_status = document.keys() <= {"status", "message", "msg", "code"}
    return is_status or bool(_CONTROL_KEYS & document.keys()) or any(map(_is_control_word, labels))


def error_in(document: object) -> str | None:
    """What a venue says when it refuses a subscription or a key, as a rejection's reason."""
    for part in document[:1] if isinstance(document, list) else [document]:
        if isinstance(part, dict) and (
            part.get("error")
            or part.get("success") is False
            or any(part.get(key) in ("error", "Error", "ERROR") for key in (*_LABELS, "status"))
        ):
            said = msgspec.json.encode(part, enc_hook=str).decode()
            return f"the feed reports an error: {said[:_QUOTED]}"
    return None


def _is_control_word(value: object) -> bool:
    return isinstance(value, str) and len(value) <= _LONGEST_WORD and bool(_CONTROL.search(value))
