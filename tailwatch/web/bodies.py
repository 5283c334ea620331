"""Reading requests within their limits, and writing answers."""

import bisect
import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, TypeVar

import msgspec
from fastapi import Depends, HTTPException, Query, Request, Response

from monitor.errors import InputError
from state.alerting.forms import FieldError

Item = TypeVar("Item")

LARGEST_FORM = 256 << 10

After = Annotated[str, Query(max_length=512, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=10_000)]


async def body_of(request: Request, largest: int) -> bytes:
    refusal = HTTPException(413, f"the body may have {largest:,} bytes at most")
    if int(request.headers.get("content-length", 0)) > largest:
        raise refusal
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > largest:
            raise refusal
    return bytes(body).removeprefix(b"\xef\xbb\xbf")


def decoded(body: bytes, kind: type[Item], what: str) -> Item:
    try:
        return msgspec.json.decode(body, type=kind)
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"the body must be {what}: {error}") from None


async def _form_of(request: Request) -> dict[str, Any]:
    return decoded(await body_of(request, LARGEST_FORM), dict[str, Any], "a JSON object")


Form = Annotated[dict[str, Any], Depends(_form_of)]


def json(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(msgspec.json.encode(content), status, headers, "application/json")


def page_of(
    items: Sequence[Item], key: Callable[[Item], str], after: str, limit: int
) -> tuple[Sequence[Item], str | None]:
    """Of items in the order of their keys: those on the page, and its `next`."""
    start = bisect.bisect_right(items, after, key=key)
    page = items[start : start + limit]
    return page, key(page[-1]) if start + limit < len(items) else None


@contextlib.contextmanager
def blaming(field: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        fault = str(error).removeprefix(f"{field}: ")
        raise FieldError("time" if fault.startswith("time ") else field, fault) from None
