"""Bodies in the OpenAPI document. FastAPI describes the parameters, but not msgspec's records."""

from typing import Any

import msgspec
from fastapi import FastAPI, Request

from state.alerting.forms import FieldError
from tailwatch.web.schemas import Error

_REFERENCE = "#/components/schemas/{name}"
_components: dict[str, Any] = {}


def described(
    answer: object, status: int = 200, *, body: object = None, is_partial: bool = False
) -> dict[str, Any]:
    """Arguments for a route's decorator."""
    success = {"description": "Done", **(_content_of(answer) if answer else {})}
    failure = {"description": "What was wrong", **_content_of(Error)}
    request = body and {"requestBody": {"required": True, **_content_of(body, is_partial)}}
    return {
        "status_code": status,
        "response_model": None,
        "responses": {status: success, "4XX": failure, "5XX": failure},
        "openapi_extra": request,
    }


def complete(app: FastAPI) -> None:
    """Call once every route is in."""
    outline = app.openapi

    def document() -> dict[str, Any]:
        whole = outline()
        bearer = {"type": "http", "scheme": "bearer", "description": "Where a token is set."}
        whole["components"] = {"schemas": _components, "securitySchemes": {"token": bearer}}
        for path, operations in whole["paths"].items():
            for operation in operations.values():
                operation["security"] = [{"token": []}] if path.startswith("/v1") else []
        return whole

    app.openapi = document  # type: ignore[method-assign]


async def refuse_unknown_parameters(request: Request) -> None:
    """A misspelt filter would otherwise let everything through."""
    if not request.query_params:
        return
    paths = request.app.openapi()["paths"].values()
    name = request.scope["route"].name
    for operation in (one for path in paths for one in path.values() if one["operationId"] == name):
        known = [one["name"] for one in operation.get("parameters", ()) if one["in"] == "query"]
        for unknown in sorted(request.query_params.keys() - {*known, "_"}):
            choices = ", ".join(known) or "none"
            raise FieldError(unknown[:40], f"there is no such parameter; there are: {choices}")


def _content_of(kind: object, is_partial: bool = False) -> dict[str, Any]:
    (schema,), components = msgspec.json.schema_components([kind], ref_template=_REFERENCE)
    _components.update(components)
    if is_partial:
        fields = components[schema["$ref"].rpartition("/")[2]]["properties"]
        bare = {n: {k: v for k, v in f.items() if k != "default"} for n, f in fields.items()}
        schema = {"type": "object", "properties": bare}
    return {"content": {"application/json": {"schema": schema}}}
