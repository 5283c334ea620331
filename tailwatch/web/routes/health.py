"""How this process and the workers are doing."""

from importlib.metadata import version

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from state import workers
from tailwatch.web.access import Access
from tailwatch.web.bodies import json
from tailwatch.web.openapi import described
from tailwatch.web.schemas import Info, Readiness
from tailwatch.web.site import Site


def of_this_process(site: Site, access: Access) -> APIRouter:
    """For probes and scrapers, which send no token."""
    router = APIRouter(tags=["health"])
    local = [Depends(access.require_no_token)]

    @router.get("/healthz", **described(Readiness))
    async def is_alive() -> Response:
        return json({"status": "ok"})

    @router.get("/readyz", dependencies=local, **described(Readiness))
    async def is_ready() -> Response:
        """503, with the `faults`, while Redis is away or alerts cannot be delivered."""
        faults = site.faults()
        return json(Readiness("not ready", faults), 503) if faults else json(Readiness("ok"))

    @router.get("/metrics", dependencies=local, response_class=PlainTextResponse)
    def get_metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(site.registry), media_type=CONTENT_TYPE_LATEST)

    return router


def of_the_fleet(site: Site, access: Access) -> APIRouter:
    router = APIRouter(tags=["health"])
    release = version("tailwatch")

    @router.get("/info", **described(Info))
    def get_info(request: Request) -> Response:
        """`bar` and `model` are null until a worker has started."""
        setup = site.store.setup()
        namespace = site.store.namespace
        bar, model = (setup.bar, setup.model) if setup else (None, None)
        may_write = access.may_write(request)
        return json(Info(release, namespace, bar, model, may_write, site.is_simulated))

    @router.get("/workers", **described(workers.Fleet))
    def list_workers() -> Response:
        return json(workers.fleet(site.store))

    return router
