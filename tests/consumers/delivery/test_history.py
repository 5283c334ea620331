"""A log that is restored is history."""

from state import maintenance
from tests.alerts import alert, log


def test_restored_log_pages_no_one_and_subscriptions_outlive_a_reset(subscribe, store):
    subscriber = subscribe(batch="0s")
    assert [[log(store, alert())]] == subscriber.after()
    export = maintenance.export_of(store)
    maintenance.reset_all(store)
    assert subscriber.service.subscriptions.all() == export.alerting.subscriptions
    maintenance.restore(store, export)
    assert subscriber.after(1) == []
    assert [[log(store, alert())]] == subscriber.after(1)
