"""The HTTP answers that an Apprise plugin gets. Apprise itself reports only success or failure.

Its plugins call `requests` directly and take no session, so the transport adapter is wrapped. Only
a thread that is `recording` is affected.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from http import HTTPStatus
from typing import Any

from requests import Response
from requests.adapters import HTTPAdapter

from consumers.delivery.channels.http import READ_SECONDS, refusal_in, unreached
from consumers.delivery.channels.undelivered import Undelivered


class Answers:
    def __init__(self) -> None:
        self.any_accepted = False
        self._refusals: list[Undelivered] = []
        self._pause: Undelivered | None = None

    def refusal(self) -> Undelivered | None:
        """One for them all."""
        if self._pause or not self._refusals:
            return self._pause
        last = self._refusals[-1]
        is_unanimous = all(one.status == last.status for one in self._refusals)
        return last if is_unanimous else Undelivered(str(last))

    def _send(self, *arguments: Any, **options: Any) -> Response:
        if self._pause:
            raise self._pause
        timeout = options.get("timeout")
        options["timeout"] = timeout[0] if isinstance(timeout, tuple) else timeout, READ_SECONDS
        try:
            answer = _plain_send(*arguments, **options)
        except OSError as error:
            self._refusals.append(unreached(error))
            raise
        if (refusal := refusal_in(answer)) is None:
            self.any_accepted = True
        elif refusal.retry_after or refusal.status == HTTPStatus.TOO_MANY_REQUESTS:
            # Out of the plugin, which would sleep, or carry on with its next recipient.
            answer.close()
            self._pause = refusal
            raise refusal
        else:
            self._refusals.append(refusal)
        return answer


_current: ContextVar[Answers | None] = ContextVar("answers", default=None)
_plain_send = HTTPAdapter.send


def _send(*arguments: Any, **options: Any) -> Response:
    answers = _current.get()
    return answers._send(*arguments, **options) if answers else _plain_send(*arguments, **options)


HTTPAdapter.send = _send  # type: ignore[method-assign]


@contextlib.contextmanager
def recording() -> Iterator[Answers]:
    answers = Answers()
    token = _current.set(answers)
    try:
        yield answers
    finally:
        _current.reset(token)
