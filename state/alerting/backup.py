"""What an export keeps of alerting. Messages that are waiting or have failed are left out."""

import msgspec

from state.alerting.acknowledgements import Acknowledgements
from state.alerting.silences import Silence, Silences
from state.alerting.subscription import Subscription
from state.alerting.subscriptions import Subscriptions
from state.store import Store


class Alerting(msgspec.Struct, frozen=True):
    subscriptions: list[Subscription] = []
    silences: list[Silence] = []
    acknowledgements: dict[str, float] = {}


def read(store: Store) -> Alerting:
    return Alerting(
        Subscriptions(store).all(), Silences(store).in_force(), Acknowledgements(store).all()
    )


def restore(store: Store, alerting: Alerting) -> None:
    for subscription in alerting.subscriptions:
        Subscriptions(store).add(subscription)
    for silence in alerting.silences:
        Silences(store).put(silence)
    if alerting.acknowledgements:
        Acknowledgements(store).put(alerting.acknowledgements)
