"""All that the routes of one process work with."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from prometheus_client import CollectorRegistry

from consumers.delivery.cached_reads import CachedReads
from consumers.delivery.subscription_service import SubscriptionService
from monitor.pipeline.events import Rejection
from state.store import Store
from tailwatch.settings.fields import Settings

Intake = Callable[[Sequence[bytes]], tuple[int | None, list[Rejection]]]
"""Blocks until the ticks are safe. Gives how many were late, if it can tell, and the faults."""


@dataclass
class Site:
    address: str
    store: Store
    subscription_service: SubscriptionService
    reads: CachedReads
    registry: CollectorRegistry
    faults: Callable[[], list[str]]
    """Why the process is not ready."""
    intake: Intake | None
    is_simulated: bool
    settings: Settings
    closing: threading.Event = field(default_factory=threading.Event)
    is_finished: threading.Event = field(default_factory=threading.Event)
    """Its input has ended for good, so no batch should wait for more."""
    visited_at: float = field(default_factory=time.monotonic)
