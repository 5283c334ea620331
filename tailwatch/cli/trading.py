"""`tailwatch portfolio load` and `fill`. They use the API, since the state has one writer."""

import uuid
from http import HTTPStatus
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer

from monitor.errors import InputError, TailwatchError
from tailwatch.cli import options as o
from tailwatch.cli import reading
from tailwatch.display.console import print_json, show
from tailwatch.display.portfolios import differences_view
from tailwatch.settings.fields import HTTP_PORT, Settings

_Name = Annotated[str, typer.Argument(metavar="NAME")]
_Time = Annotated[
    o.Text, typer.Option(metavar="TIME", help="Like 2026-01-05T14:30Z. Default: now.")
]
_Url = Annotated[
    o.Text,
    typer.Option("--url", metavar="URL", help="Of `run` or `serve`. Default: this machine's."),
]
_READING = {
    name: reading.TABLE_FLAGS[name] for name in ("encoding", "decimal", "separator", "sheet")
}
_PATIENCE_SECONDS = 60


@o.with_flags({"config": o.Config}, _READING)
def load(
    context: typer.Context,
    name: _Name,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="With columns symbol and quantity.")],
    time: _Time = None,
    url: _Url = None,
    as_json: o.AsJson = False,
) -> None:
    """Set all its positions from a file, and print how they differ from those held."""
    from tailwatch.files.positions import read_positions

    settings = o.settings_of(context)
    positions = read_positions(file, name, reading.read_options(settings))
    body = {"positions": positions, "time": time}
    answer = _call(settings, url, "PUT", f"{quote(name, safe='')}/positions", body)
    if as_json:
        print_json(answer)
    else:
        show(*differences_view(name, len(positions), answer["differences"]))


@o.with_flags({"config": o.Config})
def fill(
    context: typer.Context,
    name: _Name,
    trade: Annotated[
        str, typer.Argument(metavar="SYMBOL=QUANTITY@PRICE", help="Like AAPL=-100@251.3.")
    ],
    id: Annotated[o.Text, typer.Option("--id", metavar="ID", help="Default: a new one.")] = None,
    fee: Annotated[float, typer.Option(metavar="AMOUNT", help="In the price's currency.")] = 0,
    time: _Time = None,
    url: _Url = None,
) -> None:
    """Book one trade."""
    symbol, _, terms = trade.rpartition("=")
    try:
        quantity, price = map(float, terms.split("@"))
    except ValueError:
        raise InputError(f"{trade!r} is not SYMBOL=QUANTITY@PRICE, like AAPL=-100@251.3") from None
    id = id or uuid.uuid4().hex
    body = {"id": id, "symbol": symbol, "quantity": quantity, "price": price, "fee": fee}
    path = f"{quote(name, safe='')}/fills"
    _call(o.settings_of(context), url, "POST", path, [body | {"time": time}])
    show(f"Sent fill {id}.")


def _call(settings: Settings, url: str | None, method: str, path: str, body: object) -> Any:
    import msgspec
    import requests

    address = (url or _own_address(settings)).rstrip("/")
    headers = {"Authorization": f"Bearer {settings.token}"} if settings.token else {}
    try:
        with requests.Session() as session:
            session.trust_env = url is not None  # No proxy knows this machine's loopback.
            response = session.request(
                method,
                f"{address}/v1/portfolios/{path}",
                data=msgspec.json.encode(body),
                headers=headers | {"Content-Type": "application/json"},
                timeout=_PATIENCE_SECONDS,
                allow_redirects=False,
            )
        answer = response.json()
        if response.ok:
            return answer
        detail = answer["detail"]
    except (OSError, ValueError, LookupError, TypeError):
        raise TailwatchError(
            f"no Tailwatch answers at {address}; start `tailwatch run`, or pass its --url"
        ) from None
    if response.status_code == HTTPStatus.UNAUTHORIZED:
        raise InputError(f"{address} wants its token; set TAILWATCH_TOKEN")
    raise (
        InputError if response.status_code < HTTPStatus.INTERNAL_SERVER_ERROR else TailwatchError
    )(detail)


def _own_address(settings: Settings) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
    return f"http://{f'[{host}]' if ':' in host else host}:{settings.port or HTTP_PORT}"
