"""A source of topics: any number of processes may run it, and one of them copies."""

import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress

from consumers import journal
from consumers.decoding.decoders import decoder_of
from consumers.decoding.interface import Messages
from consumers.kafka.interface import Client
from consumers.sources.destinations import SourceDestination
from consumers.sources.settings import SourceSettings
from consumers.sources.topics.copier import Copier
from consumers.sources.topics.progress import Progress
from consumers.sources.topics.sampling import mapping_for, sample_source
from consumers.topics import Topics
from consumers.wire.times import zone_named
from monitor.errors import InputError, TailwatchError
from monitor.pipeline.timings import Timings
from state.lease import LeaseLost
from state.sources import STALLED_AFTER_SECONDS, SourceLease
from state.store import Store

_RETRY_SECONDS = 0.5


class TopicSource:
    """With `is_alone`, no other process can be copying, so there is no lease to wait out."""

    def __init__(
        self,
        source: SourceSettings,
        connect: Callable[[], Client],
        store: Store,
        timings: Timings,
        *,
        is_alone: bool = False,
    ) -> None:
        self._source = source
        self.edition = source.edition
        self.holds_bars = not source.mapping.gives_fills
        """Whether quiet bars wait while it is behind."""
        self._connect = connect
        self._store = store
        self._zone = zone_named(source.timezone)
        self._timings = timings
        self._is_alone = is_alone
        self._copier: Copier | None = None
        self._is_ours = False
        self._ours = Topics.of(store.namespace)

    def check(self) -> None:
        """Raise `InputError` if it has never given a tick, and its messages cannot be understood.

        All else may pass, so it is left for `run` to report.
        """
        source = self._source
        saved = SourceLease(self._store, source.name).load()
        is_new = not Progress.of(saved, source).ticks
        try:
            self._check(Messages([], topic=source.name))
            with closing(self._connect()) as client:
                if is_new:
                    for one in sample_source(source, client, self._ours).topics.values():
                        self._check(one.messages)
        except InputError as error:
            raise InputError(f"source {source.name}: {error}") from None
        except TailwatchError as error:
            journal.warning(
                "source_unchecked", f"source {source.name}: {error}", source=source.name
            )

    def run(self, destination: SourceDestination, stopping: Callable[[], bool]) -> None:
        lease = SourceLease(self._store, self._source.name)
        while not stopping():
            try:
                if self._claim(lease):
                    self._copy(lease, destination, stopping)
            except LeaseLost:
                destination.close()
            except TailwatchError as error:
                self._tell(f"it cannot be read: {error}", destination)
            if not stopping():
                time.sleep(_RETRY_SECONDS)
        if self._is_ours:
            with suppress(TailwatchError):
                lease.release()

    def is_behind(self) -> bool:
        current_at = self._copier and self._copier.current_at
        is_stalled = not current_at or time.monotonic() - current_at > STALLED_AFTER_SECONDS
        return is_stalled and self.holds_bars

    def _check(self, sample: Messages) -> None:
        if mapping := mapping_for(self._source, sample):
            decoder_of(mapping, self._source.schemas, self._zone)

    def _claim(self, lease: SourceLease) -> bool:
        was_ours = self._is_ours
        self._is_ours = False
        self._is_ours = lease.claim(by_force=self._is_alone)
        if self._is_ours != was_ours:
            name = self._source.name
            change = "copied by this process" if self._is_ours else "taken over by another process"
            journal.info(
                "source_claimed" if self._is_ours else "source_lost",
                f"source {name}: {change}",
                source=name,
            )
        return self._is_ours

    def _copy(
        self, lease: SourceLease, destination: SourceDestination, stopping: Callable[[], bool]
    ) -> None:
        with ExitStack() as stack:
            client = stack.enter_context(closing(self._connect()))
            reader = stack.enter_context(closing(client.reader()))
            copier = Copier(
                self._source,
                lease,
                client,
                reader,
                destination,
                self._ours,
                self._zone,
                self._timings,
            )
            self._copier = copier
            while not stopping():
                copier.turn()
            copier.save()

    def _tell(self, trouble: str, destination: SourceDestination) -> None:
        """If our own servers are the trouble, the workers say so."""
        try:
            if self._is_ours:
                destination.report(trouble)
                destination.flush()
        except TailwatchError:
            destination.close()
