"""Which of a message's recipients have accepted it, so that a retry goes only to the others."""

from collections.abc import Callable
from typing import Any

from monitor.alerts.alert import id_of


class Receipts:
    """Stands in for a plugin's own record, which lasts for only one call of Apprise."""

    def __init__(
        self, service: Any, url: str, accepted: set[str], any_accepted: Callable[[], bool]
    ) -> None:
        self._account = repr(service.url_identifier)
        self._url = url
        self._accepted = accepted
        self._any_accepted = any_accepted
        self._piece = 0

    def is_delivered(self, key: object, per_message: bool = False) -> bool:
        # Apprise asks about a bare object before each piece of a text that it has split.
        self._piece += type(key) is object
        return self._receipt_of(key, per_message) in self._accepted

    def mark_delivered(self, key: object, per_message: bool = False) -> None:
        if self._any_accepted():
            self._accepted.add(self._receipt_of(key, per_message))

    def _receipt_of(self, key: object, per_message: bool) -> str:
        # A name outlasts the mending of another in the URL. A place in its list does not.
        scope = self._account if isinstance(key, str) else self._url
        name = "" if type(key) is object else repr(key)
        return id_of(f"{scope} {0 if per_message else self._piece} {name}")
