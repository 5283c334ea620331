"""An alert that replaces another, after a trade, must reach whoever had the first."""

import pytest
from msgspec.structs import replace

from consumers.delivery.channels import text
from tests.alerts import alert, log, resolution

CHAT = "slack://T1/B2/C3"


def over(var):
    return alert("DESK", "limit", "critical", cause="var", var=var, limit=1000.0)


@pytest.mark.parametrize("send_resolved", [True, False])
def test_it_is_sent_inside_the_cooldown_and_is_the_one_that_resolves(
    subscribe, store, send_resolved
):
    subscriber = subscribe(url=CHAT, batch="0s", cooldown="1h", send_resolved=send_resolved)
    first = over(1200.0)
    second = over(5000.0)
    log(store, first)
    assert subscriber.after() == [[first]]
    log(store, replace(resolution(first), var=second.var), second)
    assert [text.as_they_stand(message) for message in subscriber.after(1)] == [[second]]
    ended = replace(resolution(second), var=100.0)
    log(store, ended)
    assert subscriber.after(1) == [[ended]] * send_resolved
