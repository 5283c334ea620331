"""Their records as copies: each topic's format is told from its first messages, and then kept."""

import time
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from itertools import filterfalse, repeat

import numpy as np
from numpy.typing import NDArray

from consumers import journal
from consumers.decoding.decoders import decoder_of
from consumers.decoding.interface import Decoded, Decoder, Messages
from consumers.decoding.mapping import MessageMapping
from consumers.kafka.reader import Records
from consumers.sources.destinations import SourceDestination
from consumers.sources.settings import SourceSettings
from consumers.sources.topics.log import Log
from consumers.sources.topics.progress import Progress
from consumers.sources.topics.sampling import SAMPLE_MESSAGES, mapping_for, messages_of, share_of
from consumers.wire.copies import COPY, ELEMENT_BITS, Copies, Rows
from consumers.wire.details import widened
from monitor.errors import InputError, Unreachable
from monitor.portfolios.definition import Fill
from monitor.times import LATEST, MILLISECOND, MINUTE, NO_TIME

_SAMPLE_SECONDS = 3
"""How long the first prices wait for a better kind, like trades after quotes."""
_RETRY_SECONDS = 1
_AWAY_AFTER_SECONDS = 3
_BACKLOG = MINUTE
_MOST_SYMBOLS_KEPT = 200_000


class TopicDecoders:
    def __init__(
        self,
        source: SourceSettings,
        progress: Progress,
        zone: tzinfo | None,
        destination: SourceDestination,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._source = source
        self._progress = progress
        self._zone = zone
        self._destination = destination
        self._clock = clock
        self._decoders: dict[str, Decoder] = {}
        self._sampled_since: dict[str, float] = {}
        self._retry_at: dict[str, float] = {}
        self._away: dict[str, tuple[str, float]] = {}
        """By topic: why its schemas cannot be fetched, and since when."""
        self.unknown: dict[str, str] = {}
        """By topic: why its messages cannot be told."""
        self.symbols: list[str] = []
        self._numbers: dict[str, int] = {}
        self._fills: dict[tuple[int, int], Fill] = {}
        """Those that wait in the lanes, by their log's number and their position."""

    def troubles(self) -> Iterator[str]:
        for reason, since in self._away.values():
            if self._clock() - since >= _AWAY_AFTER_SECONDS:
                yield f"it waits for its schema registry: {reason}"
        yield from self.unknown.values()

    def decode(self, topic: str, logs: Sequence[Log]) -> None:
        """Move what can be decoded into the logs' lanes. May block on a schema registry."""
        if self._clock() < self._retry_at.get(topic, 0):
            return
        try:
            is_known = topic in self._decoders and self._progress.topics[topic].mapping
            if decoder := self._decoders[topic] if is_known else self._decoder_for(topic, logs):
                for log in logs:
                    values, keys, offsets, timestamps = log.undecoded
                    messages = Messages(values, keys, timestamps, *log.partition, offsets)
                    self._take(decoder.decode(messages), log.take_undecoded(), log)
            self._away.pop(topic, None)
        except Unreachable as outage:
            self._away[topic] = str(outage), self._away.get(topic, ("", self._clock()))[1]
            self._retry_at[topic] = self._clock() + _RETRY_SECONDS

    def send(self, rows: Rows, log_names: Sequence[str]) -> None:
        """Rows that have come out of the lanes."""
        if self._source.mapping.gives_fills:
            keys = rows[["origin", "position"]].tolist()
            marks = [(log_names[log], position) for log, position in keys]
            self._destination.book(list(map(self._fills.pop, keys)), marks)
        else:
            self._destination.copy(Copies(rows, self.symbols, log_names)[:])

    def forget_symbols(self) -> None:
        """Call it while no lane has a row."""
        if len(self.symbols) > _MOST_SYMBOLS_KEPT:
            self.symbols = []
            self._numbers = {}

    def _decoder_for(self, topic: str, logs: Sequence[Log]) -> Decoder | None:
        source = self._source
        known = self._progress.topics[topic]
        try:
            known.mapping = known.mapping or self._recognized(topic, logs)
            if known.mapping is None:
                return None
            decoder = self._decoders[topic] = decoder_of(known.mapping, source.schemas, self._zone)
        except InputError as error:
            self.unknown[topic] = str(error)
            self._retry_at[topic] = self._clock() + _RETRY_SECONDS
            return None
        self.unknown.pop(topic, None)
        known.description = decoder.description
        message = f"source {source.name}: reading {topic} as {decoder.description}"
        journal.info("source_recognized", message, source=source.name, topic=topic)
        return decoder

    def _recognized(self, topic: str, logs: Sequence[Log]) -> MessageMapping | None:
        """By the oldest messages, or by the newest if those could not be told."""
        share = share_of(len(logs))
        rows = slice(-share, None) if topic in self.unknown else slice(share)
        sample = messages_of((log.undecoded.part(rows) for log in logs), topic)
        if (mapping := mapping_for(self._source, sample)) is None:
            if topic not in self.unknown:
                self._skip(len(sample.values))
                for log in logs:
                    log.undecoded = log.undecoded.part(slice(share, None))
            return None
        since = self._sampled_since.setdefault(topic, self._clock())
        if len(sample.values) >= SAMPLE_MESSAGES or self._clock() - since >= _SAMPLE_SECONDS:
            return mapping
        return mapping_for(self._source, sample, is_complete=False)

    def _take(self, decoded: Decoded, records: Records, log: Log) -> None:
        self._skip(decoded.skipped)
        self._progress.rejected += len(decoded.rejections)
        positions = _positions([rejection.place for rejection in decoded.rejections], records)
        for rejection, position in zip(decoded.rejections, positions, strict=True):
            place, reason, symbol, cause = rejection
            message = records.values[place]
            self._destination.reject(reason, symbol, message, log.name, position, cause=cause)
        if decoded.count:
            rows = (self._rows_for_fills if decoded.fills else self._rows_of)(decoded, records, log)
            log.lane.add(rows, self._clock())
            log.newest_time = int(rows["time"][-1])

    def _rows_for_fills(self, decoded: Decoded, records: Records, log: Log) -> Rows:
        """They stand in for the fills in the merge, so that no cancellation overtakes its fill."""
        places, fills = zip(*decoded.fills, strict=True)
        positions = _positions(places, records)
        self._fills.update(zip(zip(repeat(log.number), positions), fills, strict=True))
        rows = np.zeros(len(fills), COPY)
        # A cancellation may have the very time of its fill.
        rows["time"] = [fill.time + (fill.replaces is not None) for fill in fills]
        rows["origin"] = log.number
        rows["position"] = positions
        return rows

    def _rows_of(self, decoded: Decoded, records: Records, log: Log) -> Rows:
        ticks = decoded.ticks
        places = np.asarray(ticks.place)
        for symbol in filterfalse(self._numbers.__contains__, ticks.symbols):
            self._numbers[symbol] = len(self.symbols)
            self.symbols.append(symbol)
        rows = np.empty(len(ticks), COPY)
        rows["time"] = ticks.time
        rows["value"] = ticks.value
        rows["kind"] = ticks.kind
        rows["symbol"] = np.fromiter(map(self._numbers.__getitem__, ticks.symbols), np.int32)[
            ticks.symbol
        ]
        rows["origin"] = log.number
        rows["position"] = _column(records.offsets)[places] << ELEMENT_BITS | _ranks(places)
        stamps = _column(records.timestamps)[places].clip(0, LATEST // MILLISECOND) * MILLISECOND
        written = np.maximum(stamps, self._progress.topics[log.partition.topic].started)
        is_backlog = (stamps > 0) & (written < time.time_ns() // 1000 - _BACKLOG)
        rows["written"] = np.where(is_backlog, written, NO_TIME)
        return rows if ticks.details is None else widened(rows, ticks.details)

    def _skip(self, count: int) -> None:
        self._progress.skipped += count
        self._destination.skip(count)


def _column(numbers: list[int]) -> NDArray[np.int64]:
    return np.fromiter(numbers, np.int64, len(numbers))


def _positions(places: Sequence[int], records: Records) -> list[int]:
    ranks = _ranks(np.array(places, np.int64)).tolist()
    pairs = zip(places, ranks, strict=True)
    return [records.offsets[place] << ELEMENT_BITS | rank for place, rank in pairs]


def _ranks(places: NDArray[np.int64]) -> NDArray[np.int64]:
    """Each one's number among those of its message.

    >>> _ranks(np.array([0, 0, 0, 2, 5, 5])).tolist()
    [0, 1, 2, 0, 0, 1]
    """
    numbers = np.arange(len(places))
    is_first = np.diff(places, prepend=-1) != 0
    return numbers - np.maximum.accumulate(numbers * is_first)
