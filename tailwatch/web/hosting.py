"""Serving the API and the dashboard, and delivering alerts, from threads of this process."""

import contextlib
import dataclasses
import socket
import threading
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import uvicorn
from prometheus_client import CollectorRegistry, ProcessCollector

from consumers.delivery.cached_reads import CachedReads
from consumers.delivery.dispatcher import Dispatcher
from consumers.delivery.subscription_service import SubscriptionService
from consumers.health.readiness import export_readiness
from consumers.health.reporting import watching_fleet
from monitor.errors import InputError
from monitor.pipeline.events import Rejection
from state.store import Store
from tailwatch.settings.fields import HTTP_PORT, Settings
from tailwatch.web.access import Access, is_loopback
from tailwatch.web.app import create_app
from tailwatch.web.site import Intake, Site

if TYPE_CHECKING:
    from consumers.health.metrics import Health
    from consumers.local.monitor import LocalMonitor


def listen(settings: Settings) -> socket.socket:
    host, port = settings.host, HTTP_PORT if settings.port is None else settings.port
    if settings.read_token and settings.token in (None, settings.read_token):
        raise InputError("a read-only token needs a different TAILWATCH_TOKEN beside it")
    if not (settings.token or is_loopback(host)):
        raise InputError(f"set TAILWATCH_TOKEN to listen on {host}, which others may reach")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host}, port {port}: {reason}; choose another --port or --host"
        ) from None


def listen_anywhere(settings: Settings) -> socket.socket:
    """On the default port if it is free, and on any other if it is not and none was named."""
    try:
        return listen(settings)
    except InputError:
        if settings.port is not None:
            raise
        return listen(dataclasses.replace(settings, port=0))


@contextlib.contextmanager
def hosted(
    store: Store,
    settings: Settings,
    listener: socket.socket,
    intake: Intake | None,
    health: "Health | None" = None,
    *,
    is_simulated: bool = False,
) -> Iterator[Site]:
    """On leaving, blocks until requests under way are answered and due messages are sent."""
    service = SubscriptionService(store, settings.webhook_allow)
    reads = CachedReads(store)
    declared = None if settings.subscriptions is None else service.checked(settings.subscriptions)
    registry = health.registry if health else CollectorRegistry()
    if not health:
        ProcessCollector(registry=registry)

    def declare() -> None:
        if declared is not None:
            service.declare(declared)

    def faults() -> list[str]:
        return dispatcher.faults() + (health.faults() if health else [])

    dispatcher = Dispatcher(store, reads, service.sender.send, registry, declare)
    export_readiness(registry, faults)
    site = Site(
        _address_of(listener),
        store,
        service,
        reads,
        registry,
        faults,
        intake,
        is_simulated,
        settings,
    )
    access = Access(settings.token, settings.read_token, settings.rate_limit)
    with (
        dispatcher.running(site.is_finished.is_set),
        watching_fleet(store),
        _serving(site, access, listener),
    ):
        yield site


@contextlib.contextmanager
def hosted_with(
    monitor: "LocalMonitor",
    store: Store,
    settings: Settings,
    listener: socket.socket,
    *,
    is_simulated: bool = False,
) -> Iterator[Site]:
    """For a monitor in this process."""
    from consumers.health.reporting import reporting

    def intake(records: Sequence[bytes]) -> tuple[int, list[Rejection]]:
        taken = monitor.take_records(records)
        monitor.checkpoint()
        return taken

    with (
        reporting(monitor.health, store),
        hosted(
            store, settings, listener, intake, monitor.health, is_simulated=is_simulated
        ) as site,
    ):
        yield site
        monitor.checkpoint()  # So that the last alerts are delivered too.


@contextlib.contextmanager
def _serving(site: Site, access: Access, listener: socket.socket) -> Iterator[None]:
    server = uvicorn.Server(
        uvicorn.Config(
            create_app(site, access),
            lifespan="off",
            loop="asyncio",  # Neither may depend on which libraries happen to be installed.
            ws="none",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
    )
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield
    finally:
        site.closing.set()
        server.should_exit = True
        thread.join()


def _address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
