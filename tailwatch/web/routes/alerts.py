"""`/v1/alerts`: pages of the log, and acknowledgement."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from consumers.delivery.cached_reads import CachedReads
from state.alert_log import Cursor, Notice, ahead_of, cursor_text
from state.alerting.filters import Filter
from tailwatch.web.bodies import Limit, json
from tailwatch.web.openapi import described
from tailwatch.web.routes.filtering import Wanted, cursor_in, with_marks
from tailwatch.web.schemas import Acknowledged, AlertPage
from tailwatch.web.site import Site

_MOST_SEARCHED = 20_000


def routes(site: Site) -> APIRouter:
    router = APIRouter(prefix="/alerts", tags=["alerts"])
    log = site.reads.log

    @router.get("", **described(AlertPage))
    def list_alerts(
        wanted: Wanted,
        before: Annotated[str, Query(description="The `next` of the page before.")] = "",
        limit: Limit = 100,
    ) -> Response:
        """The latest that match. Where few do, a page may be short and still have a `next`."""
        head = site.reads.conditions.refresh()
        cursor = cursor_in("before", before)[: len(head)] if before else head
        alerts, older = _search(site.reads, cursor, wanted, limit)
        following = cursor_text(older) if log.before(older, 1) else None
        return json(AlertPage(with_marks(site, alerts[::-1]), following, cursor_text(head)))

    @router.post("/{id}/acknowledge", **described(Acknowledged))
    def acknowledge_alert(id: str) -> Response:
        """Stops its reminders, for every subscription."""
        return json(Acknowledged(id, site.reads.acknowledgements.add(id)))

    return router


def _search(
    reads: CachedReads, cursor: Cursor, wanted: Filter, limit: int
) -> tuple[list[Notice], Cursor]:
    """Newest first, with the cursor at which it stopped. Of an id, only its latest entry."""
    log = reads.log
    found: list[Notice] = []
    searched = 0
    while searched < _MOST_SEARCHED and (entries := log.before(cursor, max(limit, searched))):
        for count, entry in enumerate(entries, 1):
            alert = entry.notice()
            if wanted.passes(alert) and not reads.conditions.is_superseded(entry, alert.id):
                found.append(alert)
                if len(found) == limit:
                    return found, ahead_of(cursor, entries[:count])
        cursor = ahead_of(cursor, entries)
        searched = searched + len(entries)
    return found, cursor
