"""A WebSocket's messages as ticks or fills. The first are held until they show what they are."""

import time
from collections.abc import Callable
from typing import NamedTuple

from consumers import journal
from consumers.decoding.decoders import decoder_of
from consumers.decoding.interface import Decoded, Decoder, Messages
from consumers.decoding.recognition import Unrecognized, recognize
from consumers.decoding.unrecognized import NoPrice
from consumers.sources.interface import Destination
from consumers.sources.redaction import Redactor
from consumers.sources.settings import SourceSettings
from consumers.sources.websocket.frames import Batch
from consumers.sources.websocket.resent import ResentTrades
from consumers.wire.times import zone_named
from monitor.errors import InputError
from monitor.ticks import Ticks

_SAMPLE_SECONDS = 3


class Read(NamedTuple):
    messages: list[bytes]
    decoded: Decoded


class MessageReader:
    def __init__(self, settings: SourceSettings, redactor: Redactor) -> None:
        self._settings = settings
        self._redactor = redactor
        self._resent = ResentTrades()
        self._held = Batch()
        self._held_since = 0.0
        self._asked_about = 0
        self._may_advise = journal.Occasionally()
        self._decoder: Decoder | None = None
        self._recognize(is_complete=False)  # A wrong format is an error before any message.

    @property
    def description(self) -> str:
        return self._decoder.description if self._decoder else "nothing yet"

    def reconnected(self) -> None:
        self._resent.reconnected()

    def hold(self, batch: Batch) -> None:
        if not self._held.messages:
            self._held_since = time.monotonic()
        for message, arrival in zip(batch.messages, batch.arrivals, strict=True):
            self._held.add(message, arrival)
        self._held.closed = batch.closed

    def decode(self) -> Read | None:
        """What is held, once its format is known. After `Unreachable` it is still held."""
        held = self._held
        if not held.messages:
            return None
        if self._decoder is None:
            is_old = time.monotonic() >= self._held_since + _SAMPLE_SECONDS
            is_complete = is_old or held.is_full or held.closed is not None
            if is_complete or len(held.messages) >= 2 * self._asked_about:
                self._recognize(is_complete=is_complete)
            if not (self._decoder or is_complete):
                return None
        if self._decoder:
            decoded = self._decoder.decode(self._sample(), with_ids=True)
        else:
            decoded = Decoded(Ticks.of([]), skipped=len(held.messages))
        self._held = Batch()
        self._asked_about = 0
        return Read(held.messages, decoded)

    def deliver(self, read: Read, destination: Destination) -> int:
        """Returns how many of its ticks were new, or how many fills it has."""
        messages, decoded = read
        is_new = self._resent.are_new(decoded.ticks, decoded.ids)
        if count := int(is_new.sum()):
            destination.send(decoded.ticks[is_new].compacted())
        destination.book([fill for _, fill in decoded.fills])
        destination.skip(decoded.skipped + len(is_new) - count)
        for place, reason, symbol, cause in decoded.rejections:
            shown = self._redactor.message(messages[place])
            if shown != messages[place]:  # The reason may quote too little of it to be hidden.
                symbol = self._redactor.text(symbol)
                excerpt = self._redactor.excerpt(shown.decode(errors="replace"))
                reason = f"no {self._settings.gives}: {excerpt}"
            destination.reject(reason, symbol, shown, cause=cause)
        return count + len(decoded.fills)

    def _sample(self, change: Callable[[bytes], bytes] = bytes) -> Messages:
        return Messages(list(map(change, self._held.messages)), timestamps=self._held.arrivals)

    def _recognize(self, *, is_complete: bool) -> None:
        settings = self._settings
        try:
            found = recognize(
                settings.mapping, settings.schemas, self._sample(), is_complete=is_complete
            )
        except NoPrice as error:  # A closed market, or a refusal: prices may still come.
            if self._may_advise():
                text = f"source {settings.name}: {self._advice(error)}"
                journal.warning("no_price", text, source=settings.name)
        except Unrecognized as error:
            raise InputError(f"source {settings.name}: {self._advice(error)}") from None
        else:
            self._asked_about = len(self._held.messages)
            if found is not None:
                self._decoder = decoder_of(found, settings.schemas, zone_named(settings.timezone))

    def _advice(self, error: Unrecognized) -> str:
        settings = self._settings
        try:  # Again with no secret in it, since errors cut their samples short.
            sample = self._sample(self._redactor.message)
            recognize(settings.mapping, settings.schemas, sample, is_complete=True)
        except Unrecognized as clean:
            error = clean
        if isinstance(error, NoPrice) and error.sample is None:
            return self._redactor.text(str(error))
        return self._redactor.text(error.advice(settings.name, {"url": "..."}))
