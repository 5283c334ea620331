"""`/v1/subscriptions`."""

from operator import attrgetter
from typing import Annotated

from fastapi import APIRouter, Query, Response

from state.alerting.rotation import Rotation
from state.alerting.subscription import SubscriptionConfig
from tailwatch.web.bodies import After, Form, Limit, json, page_of
from tailwatch.web.concurrency import ConcurrencyLimit
from tailwatch.web.openapi import described
from tailwatch.web.schemas import Delivered, FailurePage, SubscriptionPage, SubscriptionState
from tailwatch.web.site import Site


def routes(site: Site) -> APIRouter:
    router = APIRouter(prefix="/subscriptions", tags=["subscriptions"])
    service = site.subscription_service
    sending = ConcurrencyLimit(8, "test messages and resends")

    @router.get("", **described(SubscriptionPage))
    def list_subscriptions(after: After = "", limit: Limit = 200) -> Response:
        page, following = page_of(service.subscriptions.all(), attrgetter("id"), after, limit)
        return json({"subscriptions": list(map(service.describe, page)), "next": following})

    @router.post("", **described(SubscriptionState, 201, body=SubscriptionConfig))
    def create_subscription(form: Form) -> Response:
        """This answer alone has the `secret` in full."""
        created = service.subscribe(form)
        return json(created, 201, {"Location": f"/v1/subscriptions/{created['id']}"})

    @router.get("/{id}", **described(SubscriptionState))
    def get_subscription(id: str) -> Response:
        return json(service.describe(service.subscriptions.get(id)))

    @router.patch("/{id}", **described(SubscriptionState, body=SubscriptionConfig, is_partial=True))
    def change_subscription(id: str, form: Form) -> Response:
        """Changes the fields given. Null restores a default."""
        return json(service.change(id, form))

    @router.delete("/{id}", **described(None, 204))
    def delete_subscription(id: str) -> Response:
        """With its waiting and failed messages."""
        service.subscriptions.remove(service.changeable(id).id)
        return Response(status_code=204)

    @router.post("/{id}/rotate", **described(SubscriptionState, body=Rotation))
    def rotate_secret(id: str, form: Form) -> Response:
        """Replaces a webhook's secret. This answer alone has the new one in full."""
        return json(service.rotate(id, form))

    @router.post("/{id}/test", **described(Delivered))
    def send_test_message(id: str) -> Response:
        """Sends one alert of the kind `test` now. 502 says why it was not delivered."""
        with sending.taken():
            service.test(id)
        return json(Delivered())

    @router.get("/{id}/failures", **described(FailurePage))
    def list_failures(
        id: str, after: After = "", limit: Annotated[int, Query(ge=1, le=200)] = 50
    ) -> Response:
        """The messages that were given up on, oldest first."""
        ids, following = page_of(service.subscriptions.failed_ids(id), str, after, limit)
        return json(FailurePage(service.subscriptions.failures(id, ids), following))

    @router.post("/{id}/failures/{message_id}/resend", **described(Delivered))
    def resend_failure(id: str, message_id: str) -> Response:
        """Sends it now, under the same id. After a 502 it stays listed.

        Conditions that have resolved are left out. If that leaves nothing, `delivered` is false.
        """
        with sending.taken():
            return json(Delivered(service.resend(id, message_id)))

    return router
