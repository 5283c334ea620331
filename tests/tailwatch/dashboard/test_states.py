"""What the page says when the server fails, is upgraded, or has subscriptions of its own."""

import re

import pytest
import redis
from msgspec.structs import asdict

from state.alerting.stored import stamp
from state.alerting.subscription import Subscription, config_of
from state.alerting.subscriptions import Subscriptions
from state.store import Store
from tests.alerts import alert
from tests.tailwatch.dashboard.looking import expect, visit
from tests.tailwatch.dashboard.server import calm_prices


@pytest.fixture
def books_store(book, redis_url):
    with redis.Redis.from_url(redis_url) as client:
        yield Store(client, book.namespace)


@pytest.fixture
def filed(books_store):
    """As a start with a settings file leaves it. No alert matches, so nothing is sent."""
    config = asdict(config_of({"url": "http://127.0.0.1/", "symbols": ["FILED"]}))
    subscriptions = Subscriptions(books_store)
    subscriptions.add(Subscription(**config, id="sub_filed", created=stamp(0), source="file"))
    yield
    subscriptions.remove("sub_filed")


def read_again(page):
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def altering(page, pattern, alter):
    def answer(route):
        body = route.fetch().json()
        alter(body)
        route.fulfill(json=body)

    page.route(pattern, answer)


def test_servers_error_is_shown_over_the_last_figures_until_it_ends(
    page, book, books_store, expected_errors
):
    expected_errors.append("Failed to load resource")
    book.feed("SPOILT", [*calm_prices(5), 77.25])
    visit(page, book, "series", symbol="SPOILT")
    connection, banner = page.locator("#connection"), page.locator("#outage")
    expect(page.get_by_text("77.25").first).to_be_visible()
    client, key = books_store.client, books_store.keys(0).learned
    sound = client.hget(key, "SPOILT")
    client.hset(key, "SPOILT", b"\x01\x00" + bytes(40))
    expect(connection).to_have_text("Not updating")
    expect(banner).to_contain_text("The stored state of SPOILT is corrupt")
    expect(page.get_by_text("77.25").first).to_be_visible()
    expect(page.locator("main")).to_have_css("filter", "grayscale(1)")
    client.hset(key, "SPOILT", sound)
    expect(connection).to_have_text("Live")
    expect(banner).to_be_hidden()


def test_upgrade_asks_for_a_reload(page, book):
    visit(page, book, "workers")
    setup, banner = page.locator("#setup"), page.get_by_text("Tailwatch was upgraded")
    expect(setup).to_contain_text(book.namespace)
    expect(banner).to_be_hidden()
    altering(page, "**/v1/info", lambda info: info.update(version="999.0"))
    read_again(page)
    expect(banner).to_be_visible()
    page.reload()
    expect(setup).to_contain_text(book.namespace)
    expect(banner).to_be_hidden()
    page.unroute_all(behavior="wait")


def test_subscription_from_the_file_offers_no_change_and_shows_its_batch_and_gaps(
    page, book, filed
):
    visit(page, book, "subscriptions")
    card = page.get_by_role("listitem").filter(has_text="From the settings file")
    expect(card.get_by_role("button")).to_have_text(["Send test"])
    expect(card).to_contain_text("All alerts for FILED")
    expect(card).not_to_contain_text(re.compile("in a batch|gap"))

    def behind(listed):
        [subscription] = listed["subscriptions"]
        subscription["delivery"]["batched"] += 7
        subscription["delivery"]["gaps"] += 2

    altering(page, "**/v1/subscriptions?*", behind)
    read_again(page)
    expect(card).to_contain_text("Alerts in a batch7")
    expect(card).to_contain_text("2 gaps: the log dropped alerts")
    page.unroute_all(behavior="wait")


def test_alert_about_many_series_links_to_them_and_is_silenced_for_all(page, book):
    many = alert("*", "data", cause="late", count=9, symbols=("X", "Y")).to_dict()
    many["message"] = "9 series are late"
    altering(page, "**/v1/alerts?*", lambda body: body.update(alerts=[many]))
    visit(page, book, "alerts", kind="data")
    expect(page.get_by_label("Kind")).to_have_value("data")
    row = page.locator("li.alert")
    expect(row).to_contain_text("9 series are late (X, Y and 7 more)")
    expect(row.get_by_role("link")).to_have_text(["X", "Y"])
    row.get_by_role("button", name="Silence…").click()
    expect(page.get_by_label("Symbols")).to_have_value("")
    expect(page.get_by_label("data")).to_be_checked()
