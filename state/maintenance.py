"""A namespace as a whole: export, import and reset. Every function blocks on Redis."""

import contextlib
import functools
import itertools
import re
import sys
from collections.abc import Collection
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from monitor.alerts.alert import Alert
from monitor.alerts.kinds import LOSSES
from monitor.errors import InputError, TailwatchError
from state import fleet_alerts
from state.alert_log import AlertLog, AlertReader, Notice, as_replayed
from state.alerting import backup
from state.alerting.subscriptions import Subscriptions
from state.connection import explained
from state.export_file import Export
from state.keys import (
    SEEDS,
    PartitionKeys,
    alerting_prefix,
    fleet_alerts_key,
    setup_key,
    symbols_key,
)
from state.lease import Checkpoint, LeaseLost, pieces_of, series_of
from state.pieces import DELETED, owner_of
from state.pipeline_state import quality_without
from state.portfolios.definitions import KEY, Definitions, definitions_in
from state.setup import IMPORTING, Setup
from state.store import Store

# One script, so that a partition is read between two checkpoints and not across one.
_READ_PARTITION = """
local parts = {}
for at = 1, 6 do parts[at] = redis.call('HGETALL', KEYS[at]) end
parts[7] = redis.call('XRANGE', KEYS[7], '-', '+')
parts[8] = redis.call('HGETALL', KEYS[8])
return parts
"""

_SERIES_A_WRITE = 500
_ATTEMPTS = 5
_RESET_ALL = "The state was reset, which ends this alert: "


def existing_setup(store: Store) -> Setup:
    if (setup := store.setup()) is None:
        raise InputError(f"namespace {store.namespace} holds no state")
    return setup


def export_of(store: Store) -> Export:
    setup = existing_setup(store)
    partitions: dict[int | str, Checkpoint] = {
        number: _read(store, store.keys(number)) for number in setup.numbers
    }
    if fleet := [alert.id.encode() for alert in fleet_alerts.firing(store).values()]:
        # They are about this namespace's processes. Nothing would resolve them after an import.
        for number, part in partitions.items():
            alerts = [one for one in part.alerts if not any(id in one for id in fleet)]
            partitions[number] = replace(part, alerts=alerts)
    live = {symbol for part in partitions.values() for symbol in part.series}
    seeds = _read(store, store.keys(SEEDS))
    waiting = {symbol: one for symbol, one in seeds.series.items() if symbol not in live}
    live |= {owner_of(key) for part in partitions.values() for key in part.pieces} - {""}
    pieces = {key: piece for key, piece in seeds.pieces.items() if owner_of(key) not in live}
    partitions[SEEDS] = replace(seeds, series=waiting, pieces=pieces)
    return Export(setup, partitions, backup.read(store))


def _read(store: Store, keys: PartitionKeys) -> Checkpoint:
    with explained(store.client):
        parts: Any = store.client.eval(_READ_PARTITION, len(keys), *keys)
    progress, schemas, *series = map(_as_dict, parts[:6])
    return Checkpoint(
        int(progress[b"offset"]) if b"offset" in progress else None,
        int(progress.get(b"rejected", 0)),
        series_of(*series),
        [_as_dict(fields)[b"alert"] for _, fields in parts[6]],
        schemas,
        progress.get(b"quality"),
        progress.get(b"copied"),
        pieces_of(_as_dict(parts[7]).items()),
    )


def _as_dict(flat: list[bytes]) -> dict[bytes, bytes]:
    return dict(zip(flat[::2], flat[1::2], strict=True))


def restore(store: Store, export: Export) -> int:
    """Into an empty namespace: all that was exported, as it was. Returns the series."""
    if stored := store.setup():
        if stored.command != IMPORTING:
            raise InputError(
                f"namespace {store.namespace} already holds state; add only the series that it "
                "lacks with --warm-start, or stop its workers and run `tailwatch state reset --all`"
            )
        reset_all(store)
    ended = {a.resolves for a in AlertReader(store).unread() if a.message.startswith(_RESET_ALL)}
    store.register(replace(export.setup, command=IMPORTING))
    for name, part in export.partitions.items():
        if isinstance(name, int) and part.series:
            store.place(list(part.series), name, sys.maxsize)
        store.claim(name).save(replace(part, alerts=list(map(as_replayed, part.alerts))))
    with explained(store.client):
        store.client.set(setup_key(store.namespace), msgspec.json.encode(export.setup))
    for number in export.setup.numbers if ended else ():
        _fire_again(store, number, ended)
    backup.restore(store, export.alerting)
    return sum(len(part.series) for part in export.partitions.values())


def _fire_again(store: Store, partition: int, ended: Collection[str | None]) -> None:
    """Subscribers were told that a reset ended these conditions, and an import brings them back."""
    alerts = [
        msgspec.json.encode(Notice(**asdict(alert), repeated=True))
        for alert in AlertLog(store).unresolved(partition)
        if alert.id in ended
    ]
    lease = store.claim(partition)
    lease.save(Checkpoint(lease.offset, lease.rejected, {}, alerts))


def warm_start(store: Store, export: Export) -> int:
    """Only the series, and only those not yet live. Returns how many that is."""
    wanted_setup = Setup(export.setup.bar, export.setup.model)
    stored = store.setup()
    if stored and (stored.bar, stored.model) != (wanted_setup.bar, wanted_setup.model):
        raise InputError(
            f"the file has --bar {wanted_setup.bar} --model {wanted_setup.model}; to fit namespace "
            f"{store.namespace}, replay the history with --bar {stored.bar} --model {stored.model}"
        )
    store.register(wanted_setup)
    live = _fields_of(store, symbols_key(store.namespace))
    lease = store.claim(SEEDS)
    lease.save(_pieces_to_import(store, export, live))
    count = 0
    for part in export.partitions.values():
        wanted = (entry for entry in part.series.items() if entry[0] not in live)
        while series := dict(itertools.islice(wanted, _SERIES_A_WRITE)):
            lease.save(Checkpoint(None, 0, series, schemas=part.schemas))
            count += len(series)
    return count


def _pieces_to_import(store: Store, export: Export, live: set[str]) -> Checkpoint:
    """They replace those of an earlier import. The first partition's definitions count."""
    parts = export.partitions.values()
    pieces = {key: piece for part in parts for key, piece in part.pieces.items()}
    names = ({*map(owner_of, pieces)} | {name for part in parts for name in part.series}) - live
    names.discard("")
    earlier = _fields_of(store, store.keys(SEEDS).pieces)
    pieces = dict.fromkeys(earlier, DELETED) | pieces
    pieces = {key: piece for key, piece in pieces.items() if owner_of(key) in names}
    sources = [*(part.pieces for part in parts), store.pieces(SEEDS, [KEY])]
    if found := list(filter(None, map(definitions_in, sources))):
        merged = functools.reduce(Definitions.over, found)
        pieces |= replace(merged, apart=tuple(sorted(merged.portfolios.keys() - names))).pieces()
    schemas = {fingerprint: one for part in parts for fingerprint, one in part.schemas.items()}
    return Checkpoint(None, 0, {}, schemas=schemas, pieces=pieces)


def _fields_of(store: Store, key: str) -> set[str]:
    with explained(store.client):
        return {field.decode() for field, _ in store.client.hscan_iter(key, count=1000)}


def places_of(store: Store, symbol: str) -> list[int | str]:
    """The partition that holds this series, and then the seeds if they do."""
    names: list[int | str] = [*existing_setup(store).numbers, SEEDS]
    if not (places := [name for name in names if store.saved(name, [symbol]).series]):
        raise InputError(f"namespace {store.namespace} has no series {symbol!r}")
    return places


def reset(store: Store, symbol: str) -> None:
    """Its worker loses the lease, loads the partition again, and meets the symbol as new.

    A symbol's log goes too, and so do a portfolio's fills and what was defined at run time.
    """
    setup = existing_setup(store)
    holders: list[int | str] = [SEEDS, *setup.holders]
    places = [place for place in holders if _pieces_without(store, place, symbol)]
    try:
        places += places_of(store, symbol)
    except InputError:
        if not places:
            raise
    store.unplace(symbol)
    for place in sorted(set(places), key=lambda place: place != SEEDS):
        forget(store, place, symbol)


def forget(store: Store, place: int | str, symbol: str) -> None:
    for attempts_left in reversed(range(_ATTEMPTS)):
        lease = store.claim(place)
        ended = AlertLog(store).unresolved(place, symbol) if isinstance(place, int) else []
        with explained(store.client):
            stored: Any = store.client.hget(store.keys(place).progress, "quality")
        changes = Checkpoint(
            lease.offset,
            lease.rejected,
            {},
            list(map(_ended, ended)),
            quality=quality_without(symbol, stored),
            pieces=_pieces_without(store, place, symbol),
            removed=[symbol],
        )
        try:
            lease.save(changes)
            return
        except LeaseLost:  # Its worker has claimed it again meanwhile.
            if not attempts_left:
                raise


def _pieces_without(store: Store, place: int | str, name: str) -> dict[str, bytes]:
    """The changes that leave nothing of it."""
    pattern = "*:" + re.sub(r"[][*?\\]", r"\\\g<0>", name)
    with explained(store.client):
        found = pieces_of(store.client.hscan_iter(store.keys(place).pieces, pattern, 10_000))
    pieces = {key: DELETED for key in found if owner_of(key) == name}
    stored = definitions_in(store.pieces(place, [KEY]))
    return pieces | (stored.without(name).pieces() if stored and name in stored.beside else {})


def _ended(firing: Alert) -> bytes:
    """Nothing else would ever resolve it."""
    message = f"{firing.symbol} was reset, which ends its {firing.kind} alert"
    return msgspec.json.encode(fleet_alerts.resolution_of(firing, message))


def reset_all(store: Store) -> None:
    """Subscriptions and silences stay. The new alert log begins by resolving what was firing."""
    kept = alerting_prefix(store.namespace).encode()
    marker = fleet_alerts_key(store.namespace).encode()
    with explained(store.client):
        found = store.client.scan_iter(match=f"{store.namespace}:*", count=1000)
        keys = {key for key in found if not key.startswith(kept)}
        # Leases go first, so that no worker adds to what is being deleted.
        leases = {key for key in keys if key.endswith(b":progress")}
        for key in leases:
            store.client.unlink(key)
        # Not from the setup, which may be corrupt.
        logs = [int(log[1]) for key in keys if (log := re.search(rb":\{(\d+)\}:alerts$", key))]
        firing = _firing_for_subscribers(store, logs)
        # A fleet alert's marker goes last, so that it cannot fire again into the old log.
        for key in [*(keys - leases - {marker}), marker]:
            store.client.unlink(key)
    fleet_alerts.append(
        store, [fleet_alerts.resolution_of(one, _RESET_ALL + one.message) for one in firing]
    )


def _firing_for_subscribers(store: Store, partitions: list[int]) -> list[Alert]:
    """What fires by the log, and what a subscriber still takes to be firing.

    What cannot be read is passed over, since a reset is the remedy for corrupt state.
    """
    subscriptions = Subscriptions(store)
    readable, _ = subscriptions.readable()
    if not readable:
        return []
    firing: list[Alert] = []
    for subscription in readable:
        with contextlib.suppress(TailwatchError):
            active = subscriptions.delivery_state(subscription.id).active.values()
            firing += [msgspec.convert(msgspec.to_builtins(one.alert), Alert) for one in active]
    for partition in partitions:
        with contextlib.suppress(msgspec.DecodeError):
            firing += AlertLog(store).unresolved(partition)
    return list({alert.id: alert for alert in firing if alert.kind not in LOSSES}.values())


def overview(store: Store) -> dict[str, Any]:
    setup = existing_setup(store)
    client = store.client
    partitions = []
    with explained(client):
        for number in setup.numbers:
            keys = store.keys(number)
            names = ["offset", "epoch", "rejected"]
            figures: Any = client.hmget(keys.progress, names)
            progress = {
                name: figure and int(figure) for name, figure in zip(names, figures, strict=True)
            }
            counts = {"series": client.hlen(keys.bars), "alerts": client.xlen(keys.alerts)}
            partitions.append({"partition": number, **progress, **counts})
    seeds = _fields_of(store, store.keys(SEEDS).status)
    waiting = len(seeds - _fields_of(store, symbols_key(store.namespace)))
    encoded: dict[str, Any] = msgspec.to_builtins(setup)
    return encoded | {"partitions": partitions, "imported": waiting}
