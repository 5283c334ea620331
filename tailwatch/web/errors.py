"""Every error as `{"detail", "field"}`."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from consumers.delivery.channels.undelivered import Undelivered
from monitor.errors import InputError, TailwatchError
from state.alerting.forms import Conflict, FieldError, NotFound
from tailwatch.web.bodies import json
from tailwatch.web.schemas import Error

_STATUSES = {NotFound: 404, Conflict: 409, InputError: 422, Undelivered: 502, TailwatchError: 503}


def explain_errors(app: FastAPI) -> None:
    @app.exception_handler(TailwatchError)
    async def ours(_: Request, error: TailwatchError) -> Response:
        status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
        field = error.field if isinstance(error, FieldError) else None
        return json(Error(str(error), field), status)

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        return json(Error(error.detail, None), error.status_code, error.headers)

    @app.exception_handler(RequestValidationError)
    async def wrong_parameter(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        field = str(first["loc"][1])
        return json(Error(f"{field}: {first['msg'][0].lower()}{first['msg'][1:]}", field), 422)

    @app.exception_handler(ClientDisconnect)
    async def gone(_: Request, error: ClientDisconnect) -> Response:
        return json(Error("the body was cut short", None), 400)
