"""`/v1/silences`."""

from operator import attrgetter

from fastapi import APIRouter, Response

from state.alerting.silences import Silence, SilenceRequest, Silences
from tailwatch.web.bodies import After, Form, Limit, json, page_of
from tailwatch.web.openapi import described
from tailwatch.web.schemas import SilencePage
from tailwatch.web.site import Site


def routes(site: Site) -> APIRouter:
    router = APIRouter(prefix="/silences", tags=["silences"])
    silences = Silences(site.store)

    @router.get("", **described(SilencePage))
    def list_silences(after: After = "", limit: Limit = 1000) -> Response:
        """Those that have not expired."""
        page, following = page_of(silences.in_force(), attrgetter("id"), after, limit)
        return json(SilencePage(list(page), following))

    @router.post("", **described(Silence, 201, body=SilenceRequest))
    def create_silence(form: Form) -> Response:
        return json(silences.add(form), 201)

    @router.delete("/{id}", **described(None, 204))
    def delete_silence(id: str) -> Response:
        silences.remove(id)
        return Response(status_code=204)

    return router
