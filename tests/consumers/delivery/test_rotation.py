"""Rotating a webhook's secret, as receivers with the reference library see it."""

import base64
import contextlib

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from consumers.delivery.subscription_service import SubscriptionService
from tests.servers.ports import HOST
from tests.waiting import wait_for

SECRETS = A, B, C = [base64.b64encode(letter * 32).decode() for letter in (b"a", b"b", b"c")]


@pytest.fixture
def service(store):
    return SubscriptionService(store, [HOST])


@pytest.fixture
def signers(service, receiver):
    """Sends a test message, and gives the secrets that verify it."""

    def send():
        service.test(service.subscriptions.all()[0].id)
        request, found = receiver.received[-1], set()
        for secret in SECRETS:
            with contextlib.suppress(WebhookVerificationError):
                Webhook(secret).verify(request.body, request.headers)
                found.add(secret)
        return found

    return send


def test_old_secrets_sign_until_their_overlap_ends(service, receiver, signers):
    id = service.subscribe({"url": receiver.url, "secret": A})["id"]
    service.rotate(id, {"secret": B})
    service.change(id, {"name": "desk"})
    assert signers() == {A, B}
    service.rotate(id, {"secret": C})
    assert signers() == {A, B, C}
    service.rotate(id, {"secret": C, "overlap": "1s"})
    wait_for(lambda: signers() == {C})


def test_no_overlap_and_a_changed_secret_void_the_others_at_once(service, receiver, signers):
    id = service.subscribe({"url": receiver.url, "secret": A})["id"]
    service.rotate(id, {"secret": B})
    service.rotate(id, {"secret": C, "overlap": "0s"})
    assert signers() == {C}
    service.rotate(id, {"secret": A})
    service.change(id, {"secret": B})
    assert signers() == {B}


def test_secret_changed_in_the_settings_file_overlaps_across_restarts(service, receiver, signers):
    for secret, expected in ((A, {A}), (B, {A, B}), (B, {A, B})):
        service.declare(service.checked({"desk": {"url": receiver.url, "secret": secret}}))
        assert signers() == expected
