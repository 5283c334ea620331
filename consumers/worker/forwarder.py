"""What a ticks partition still has to send to the portfolios.

News waits a moment for more, so that a fast feed makes few records. Nothing else waits.
"""

from collections.abc import Callable, Iterable

from consumers.wire.batches import RejectedRecord
from consumers.wire.news import joined_news, thinned
from consumers.wire.portfolio_inputs import Envelope, encode_envelope, envelopes_of
from monitor.engine.news import News
from monitor.pipeline.events import Forwarded, PositionChange
from monitor.times import NO_TIME

LINGER_SECONDS = 0.05


class Forwarder:
    def __init__(self, partition: int, clock: Callable[[], float]) -> None:
        self._partition = partition
        self._clock = clock
        self._news: list[News] = []
        self._envelopes: list[Envelope] = []
        self._stamp = NO_TIME
        self._sent_to: int | None = None
        self._sent_at = 0.0

    def add(
        self,
        inputs: Iterable[Forwarded],
        stamp: int = NO_TIME,
        original: Callable[[PositionChange], RejectedRecord] | None = None,
    ) -> None:
        """`stamp` is when the last record behind them entered Kafka."""
        self._stamp = max(self._stamp, stamp)
        for given in inputs:
            if isinstance(given, News):
                self._news.append(given)
                continue
            self._seal_news()
            for envelope in envelopes_of(given):
                if original and isinstance(given, PositionChange):
                    envelope.original = original(given)
                self._envelopes.append(envelope)

    def take(self, offset: int | None, *, may_linger: bool) -> list[tuple[bytes, bytes]]:
        """Kafka keys and values. `offset` is that of the partition's next record."""
        now = self._clock()
        if may_linger and not self._envelopes and 0 <= now - self._sent_at < LINGER_SECONDS:
            return []
        self._seal_news()
        if not self._envelopes and offset == self._sent_to:
            return []
        envelopes = self._envelopes or [Envelope()]
        self._envelopes = []
        for envelope in envelopes:
            envelope.partition = self._partition
            envelope.stamp = self._stamp
        envelopes[-1].offset = self._sent_to = offset
        self._sent_at = now
        return list(map(encode_envelope, envelopes))

    def _seal_news(self) -> None:
        if self._news:
            self._envelopes += envelopes_of(thinned(joined_news(self._news)))
            self._news = []
