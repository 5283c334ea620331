"""The routes that change portfolios. Each sends a record in among the ticks.

A worker's refusal cannot come back through Kafka, so a request is first checked against the store.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import anyio
import msgspec
from fastapi import APIRouter, HTTPException, Request, Response
from msgspec.structs import replace

from consumers.wire.changes import instruction_of
from consumers.wire.fills import FillFields
from monitor.errors import InputError
from monitor.pipeline.events import Rejection
from monitor.portfolios import analysis
from monitor.portfolios.definition import Portfolio, name_clash, not_monitored
from monitor.settings import EngineSettings
from state.alerting.forms import Conflict, NotFound, filled
from state.definitions import load_definitions
from state.loading import load_portfolio
from tailwatch.settings.limits import limits
from tailwatch.settings.portfolios import check_among, redefined
from tailwatch.web import portfolio_schemas as schemas
from tailwatch.web.bodies import Form, blaming, body_of, decoded, json
from tailwatch.web.openapi import described
from tailwatch.web.routes.ticks import LARGEST_BODY, answer_to
from tailwatch.web.schemas import Taken
from tailwatch.web.site import Intake, Site

MOST_FILLS = 10_000
_PATH = "/portfolios/{name:path}"
_PATIENCE_SECONDS = 5
"""For a definition to reach the store, so that the next request is checked against it."""


def routes(site: Site) -> APIRouter:
    router = APIRouter(tags=["portfolios"])
    threads = anyio.CapacityLimiter(4)  # Of its own, so that waiting for Kafka delays no reader.

    async def answered(work: Callable[..., Response], *arguments: object) -> Response:
        return await anyio.to_thread.run_sync(work, site, *arguments, limiter=threads)

    @router.post(f"{_PATH}/fills", **described(Taken, body=list[FillFields]))
    async def post_fills(name: str, request: Request) -> Response:
        """Each counts once by its id, so a request may be repeated. 422 if all were rejected."""
        return await answered(_take_fills, name, await body_of(request, LARGEST_BODY))

    @router.put(f"{_PATH}/positions", **described(schemas.Reconciled, 202, body=schemas.Snapshot))
    async def put_positions(name: str, form: Form) -> Response:
        """A snapshot: all that was held at `time`. Later fills still count."""
        return await answered(_take_snapshot, name, form)

    @router.patch(_PATH, **described(schemas.Accepted, 202, body=schemas.Holdings))
    async def change_holdings(name: str, form: Form) -> Response:
        """Sets the holdings named, or replaces the limits. Risk follows by the next checkpoint."""
        return await answered(_change, name, form)

    @router.put(_PATH, **described(schemas.Accepted, 202, body=schemas.Table))
    async def put_portfolio(name: str, form: Form) -> Response:
        """Makes or changes a portfolio. The body is its table in the settings."""
        return await answered(_define, name, form)

    @router.delete(_PATH, **described(schemas.Accepted, 202))
    async def delete_portfolio(name: str) -> Response:
        """Removes a portfolio and its positions. 409 while it is a part of another."""
        return await answered(_remove, name)

    return router


def _take_fills(site: Site, name: str, body: bytes) -> Response:
    fills = decoded(body, list[msgspec.Raw], "a JSON array of fills")
    if len(fills) > MOST_FILLS:
        raise HTTPException(413, f"the body may have {MOST_FILLS:,} fills at most")
    # Those that will be rejected go in too, and raise the alert that the position is in doubt.
    late, faults = _intake(site)([_encode({"portfolio": name, "fill": fill}) for fill in fills])
    is_relayed = late is None
    if is_relayed and (reason := _why_no_fills(site, name)):
        faults = [Rejection(place, reason) for place in range(len(fills))]
    return answer_to(len(fills), late, faults, "fill")


def _why_no_fills(site: Site, name: str) -> str | None:
    if not (status := site.store.one_series(name) or {}).get("portfolio"):
        return f"there is no portfolio {name!r:.140}"
    return None if status["unit"] == "money" else f"{name} has weights, and takes no fills"


def _take_snapshot(site: Site, name: str, form: Mapping[str, Any]) -> Response:
    snapshot = filled(schemas.Snapshot, form)
    record = {"portfolio": name, "snapshot": snapshot.positions, "time": snapshot.time}
    with blaming("positions"):
        instruction_of(record, _now(), site.settings.zone())
    positions = analysis.breakdown(load_portfolio(site.store, name))["positions"]
    held = {one["symbol"]: one["held"] for one in positions if one["portfolio"] == name}
    with blaming("positions"):
        _send(site, record)
    symbols = sorted(held.keys() | snapshot.positions.keys())
    both = (schemas.Difference(s, held.get(s, 0), snapshot.positions.get(s, 0)) for s in symbols)
    return json(schemas.Reconciled(True, [one for one in both if one.held != one.stated]), 202)


def _change(site: Site, name: str, form: Mapping[str, Any]) -> Response:
    given = filled(schemas.Holdings, form)
    stored = _stored(site)
    portfolio = _existing(stored, name)
    holdings = {"positions": given.positions, "weights": given.weights}
    record = {"portfolio": name, "time": given.time, **holdings}
    has_holdings = given.limits is None or (given.positions, given.weights) != (None, None)
    if given.limits is not None:
        with blaming("limits"):
            if given.time is not None:
                raise InputError("time is for holdings; limits change at once")
            wanted = limits(given.limits, is_money=portfolio.unit == "money")
            portfolio = replace(portfolio, limits=wanted)
            check_among(name, portfolio, stored)
    if has_holdings:
        with blaming(portfolio.holds):
            if holdings[portfolio.holds] is None:
                raise InputError(f"{name} is changed by `{portfolio.holds}`, and by that alone")
            instruction_of(record, _now(), site.settings.zone())
            _require_monitored(site, portfolio, holdings[portfolio.holds] or ())
            _send(site, record)
    if given.limits is not None:
        _send_definition(site, name, portfolio)
    return json(schemas.Accepted(), 202)


def _define(site: Site, name: str, table: Mapping[str, Any]) -> Response:
    stored = _stored(site)
    if name not in stored.portfolios_by_name and site.store.find(name):
        raise Conflict(name_clash(name))
    _send_definition(site, name, redefined(name, table, stored))
    return json(schemas.Accepted(), 202)


def _remove(site: Site, name: str) -> Response:
    stored = _stored(site)
    _existing(stored, name)
    try:
        check_among(name, None, stored)
    except InputError as error:
        raise Conflict(str(error)) from None
    _send_definition(site, name, None)
    return json(schemas.Accepted(), 202)


def _require_monitored(site: Site, portfolio: Portfolio, symbols: Iterable[str]) -> None:
    """On Kafka, the portfolios' own refusal would come after the answer."""
    new = set(symbols) - portfolio.declared().keys()
    if unknown := {symbol for symbol in new if site.store.one_series(symbol) is None}:
        held = load_portfolio(site.store, portfolio.name).ledger.held
        for symbol in sorted(unknown - held.keys()):
            raise InputError(not_monitored(symbol, portfolio.name))


def _send_definition(site: Site, name: str, defined: Portfolio | None) -> None:
    _send(site, {"portfolio": name, "definition": defined})
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while _stored(site).portfolios_by_name.get(name) != defined:
        if time.monotonic() > deadline or site.closing.wait(0.2):
            break


def _send(site: Site, record: Mapping[str, Any]) -> None:
    for rejection in _intake(site)([_encode(record)])[1]:
        raise InputError(rejection.reason)


def _intake(site: Site) -> Intake:
    if site.intake is None:
        raise HTTPException(409, "start `tailwatch serve` with --kafka to take changes here")
    return site.intake


def _stored(site: Site) -> EngineSettings:
    return load_definitions(site.store, site.settings.engine())


def _existing(stored: EngineSettings, name: str) -> Portfolio:
    if name not in stored.portfolios_by_name:
        raise NotFound(f"there is no portfolio {name!r:.140}")
    return stored.portfolios_by_name[name]


def _now() -> int:
    return time.time_ns() // 1000


_encode = msgspec.json.Encoder().encode
