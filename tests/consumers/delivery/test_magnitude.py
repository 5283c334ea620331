"""A slight loss hides no far worse one."""

import pytest

from tests.alerts import alert, log


def loss(size, symbol="A", var=0.001, pit=0.0, **fields):
    return alert(symbol, "touch", "critical", return_=-size, var=var, pit=pit, **fields)


@pytest.mark.parametrize(
    ("slight", "crash"),
    [
        pytest.param(loss(0.004, pit=9e-5), loss(0.5, pit=1e-30), id="a crash"),
        pytest.param(loss(0.05), loss(0.1), id="both PITs have underflowed"),
        pytest.param(loss(0.05), loss(0.1, var=0.02), id="the VaR has grown"),
        pytest.param(loss(9e3, var=1e3, unit="money"), loss(2e4, var=5e3, unit="money"), id="$"),
    ],
)
def test_twice_the_loss_waits_for_neither_cooldown_nor_batch(subscribe, store, slight, crash):
    subscriber = subscribe(batch="1m", cooldown="5m")
    log(store, slight)
    subscriber.after()
    log(store, crash)
    assert subscriber.after(1) == [[crash]]


def test_money_is_not_compared_with_a_return(subscribe, store):
    subscriber = subscribe(batch="1m")
    log(store, loss(0.004))
    subscriber.after()
    slight = log(store, loss(4000, "P", var=1000, unit="money"))
    assert subscriber.after(1) == []
    crash = log(store, loss(0.5, "B"))
    assert subscriber.after(1) == [[crash, slight]]


def test_creeping_loss_is_sent_when_the_cooldown_ends(subscribe, store):
    subscriber = subscribe(batch="0s", cooldown="5m")
    log(store, loss(0.10))
    subscriber.after()
    _, worst, _ = log(store, loss(0.12), loss(0.19), loss(0.15))
    assert subscriber.after(299) == []
    log(store, loss(0.11))
    assert subscriber.after(1) == [[worst]]
    assert subscriber.after(600) == []


def test_held_loss_is_dropped_once_a_worse_one_is_sent(subscribe, store):
    subscriber = subscribe(batch="0s", cooldown="5m")
    first, _, crash = log(store, loss(0.10), loss(0.15), loss(0.30))
    assert subscriber.after() == [[crash, first]]
    assert subscriber.after(600) == []
