"""Alerts, silences, subscriptions and tokens, in a browser."""

import time

import pytest
from standardwebhooks import Webhook

from tests.tailwatch.dashboard.looking import alerts, expect, press, region, row_of, visit
from tests.tailwatch.dashboard.receiver import receiving
from tests.tailwatch.dashboard.server import crashed_prices, started, tick


def test_alert_arrives_by_the_stream_and_is_acknowledged_by_keyboard(page, book):
    # Without its slow timers, only the stream can make the page fetch the alert.
    page.add_init_script(
        "const later = setTimeout; setTimeout = (task, ms) => (ms >= 10000 ? 0 : later(task, ms))"
    )
    with page.expect_response("**/v1/alerts/stream*"):
        visit(page, book, "alerts", symbol="ACK", kind="breach", severity="critical")
    expect(page.get_by_text("No alert matches")).to_be_visible()
    book.feed("ACK", crashed_prices(230))
    expect(alerts(page)).to_contain_text(["ACK closed down 10.0%"])

    alerts(page).get_by_role("link").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(alerts(page)).to_contain_text("acknowledged")
    expect(alerts(page).get_by_role("button")).to_be_focused()
    [alert] = book.call("/v1/alerts?symbol=ACK&kind=breach&min_severity=critical")["alerts"]
    assert alert["acknowledged"]


def test_silence_covers_one_symbol_even_if_it_has_a_wildcard(page, book, expected_errors):
    expected_errors.append("status of 422")
    for symbol in "HUSH*", "HUSHED":
        book.feed(symbol, crashed_prices(230))
    visit(page, book, "alerts", symbol="HUSH*", kind="breach", severity="critical")
    starred, other = (alerts(page).filter(has_text=name) for name in ("HUSH*", "HUSHED"))
    press(starred, "Silence…")
    page.get_by_label("Comment").fill("<b>known</b>")
    page.get_by_label("Duration").fill("soon")
    press(page, "Silence")
    expect(page.get_by_label("Duration")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Duration").fill("2h")
    page.keyboard.press("Enter")

    silences = region(page, "Silences")
    expect(silences).to_contain_text("<b>known</b>")
    expect(starred).to_contain_text("silenced")
    expect(other).not_to_contain_text("silenced")
    press(silences, "End now")
    expect(starred).not_to_contain_text("silenced")
    assert book.call("/v1/silences")["silences"] == []


def test_flood_waits_while_the_feed_is_read_and_is_then_paged(page, book):
    prices = crashed_prices(203)
    book.feed("FLOOD", prices)
    visit(page, book, "alerts", symbol="FLOOD*", kind="breach", severity="critical")
    expect(alerts(page)).to_have_count(1)
    alerts(page).hover()
    flood = [tick(f"FLOOD-{n}", *bar) for n in range(110) for bar in enumerate(prices)]
    book.call("/v1/ticks", flood)
    page.keyboard.press("Shift")  # However long that took, the reader is still there.
    expect(page.get_by_role("button", name="Show 100+ new")).to_be_visible()
    assert alerts(page).count() == 1
    page.mouse.move(0, 0)
    expect(alerts(page).first).to_contain_text("FLOOD-109 ")
    expect(alerts(page)).to_have_count(100)
    press(page, "Older")
    expect(alerts(page)).to_have_count(11)
    press(page, "Newer")
    expect(alerts(page)).to_have_count(100)


def test_hidden_tab_gives_up_its_stream(page, book):
    hide = """hidden => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    with page.expect_response("**/v1/alerts/stream*"):
        visit(page, book, "alerts")
    with page.expect_event("requestfailed", lambda request: "/stream" in request.url):
        page.evaluate(hide, True)
    with page.expect_response("**/v1/alerts/stream*"):
        page.evaluate(hide, False)


@pytest.fixture
def receiver(book):
    with receiving() as server:
        yield server
        for one in book.call("/v1/subscriptions")["subscriptions"]:
            book.call(f"/v1/subscriptions/{one['id']}", method="DELETE")


def test_subscription_made_in_the_page_signs_with_the_secret_shown(page, book, receiver):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visit(page, book, "subscriptions")
    press(page, "New subscription…")
    page.get_by_label("URL", exact=True).fill(receiver.url)
    with page.expect_response("**/v1/subscriptions?*"):  # The half-typed form outlives an update.
        page.get_by_label("Name").fill("Risk <desk>")
    page.get_by_label("Symbols").fill("EUR*\n SPY ")
    page.get_by_label("breach").check()
    press(page, "Subscribe")
    secret = page.get_by_label("Signing secret").input_value()
    press(page, "Copy")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == secret
    press(page, "Done")

    expect(page.get_by_role("heading", name="Risk <desk>")).to_be_visible()
    expect(page.get_by_label("Signing secret")).to_have_count(0)
    press(page, "Send test")
    expect(page.get_by_text("Test delivered")).to_be_visible()
    [(body, headers)] = receiver.messages
    assert Webhook(secret).verify(body, headers)["alerts"][0]["kind"] == "test"
    [saved] = book.call("/v1/subscriptions")["subscriptions"]
    assert (saved["symbols"], saved["kinds"]) == (["EUR*", "SPY"], ["breach"])


def test_heartbeat_made_in_the_page_says_why_it_is_withheld(page, book, receiver):
    visit(page, book, "subscriptions")
    press(page, "New subscription…")
    page.get_by_label("URL", exact=True).fill(receiver.url)
    page.get_by_label("Symbols").fill("PULSE")
    page.get_by_text("More options").click()
    page.get_by_label("Heartbeat").fill("1s")
    press(page, "Subscribe")
    press(page, "Done")
    expect(page.get_by_text("A heartbeat every 1s for PULSE")).to_be_visible()
    expect(page.get_by_text("no series that it covers has ticked yet")).to_be_visible()
    book.call("/v1/ticks", [{"symbol": "PULSE", "time": time.time(), "price": 1}])
    expect(page.get_by_text("is still warming up")).to_be_visible(timeout=30_000)
    assert not receiver.messages


def test_subscription_is_edited_paused_and_deleted(page, book, receiver, expected_errors):
    expected_errors += ["status of 422", "status of 502"]
    terms = {"url": receiver.url, "symbols": ["NONE"], "min_level": 0.99}
    path = f"/v1/subscriptions/{book.call('/v1/subscriptions', terms)['id']}"
    visit(page, book, "subscriptions")
    press(page, "Edit…")
    page.get_by_text("More options").click()
    page.get_by_label("Lowest level").fill("")
    page.get_by_label("Remind").fill("often")
    press(page, "Save")
    expect(page.get_by_label("Remind")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Remind").fill("10m")
    press(page, "Save")
    expect(page.get_by_text("reminder every 10m")).to_be_visible()
    assert book.call(path)["min_level"] is None

    receiver.status = 500
    press(page, "Send test")
    expect(page.get_by_text("Test failed")).to_contain_text("500")
    assert len(receiver.messages) == 1  # The masked URL did not replace the real one.

    press(page, "Pause")
    expect(page.get_by_text("Paused")).to_be_visible()
    assert book.call(path)["paused"]
    press(page, "Delete…")
    press(page, "Delete")
    expect(page.get_by_text("No subscriptions yet")).to_be_visible()


def test_failed_message_is_listed_and_sent_again(page, book, receiver):
    receiver.status = 500
    terms = {"symbols": ["LOST"], "kinds": ["breach"], "min_severity": "critical"}
    book.call(
        "/v1/subscriptions", {"url": receiver.url, "history": True, "retry_for": "0s"} | terms
    )
    book.feed("LOST", crashed_prices(230))
    visit(page, book, "subscriptions")
    press(page, "Failed messages…")
    expect(page.get_by_role("dialog")).to_contain_text("LOST closed down")
    receiver.status = 200
    press(page, "Send again")
    expect(page.get_by_text("No message has failed")).to_be_visible()
    first, again = (body for body, _ in receiver.messages)
    assert again == first


def test_token_is_asked_for_and_the_read_only_one_changes_nothing(
    page, book, desk, redis_url, tmp_path, expected_errors
):
    expected_errors.append("status of 401")
    tokens = {
        "TAILWATCH_TOKEN": "full-0123456789abcdef",
        "TAILWATCH_READ_TOKEN": "read-0123456789ab",
    }
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))

    def sign_in(token):
        page.get_by_label("Token").fill(token)
        page.keyboard.press("Enter")

    with started("serve", tmp_path, redis=redis_url, namespace=book.namespace, env=tokens) as site:
        visit(page, site, q="CALM")
        sign_in("wrong")
        expect(page.get_by_text("That token was not accepted")).to_be_visible()
        expect(row_of(page, "CALM")).to_have_count(0)

        with page.expect_response(lambda answer: "/stream" in answer.url and answer.ok):
            sign_in(tokens["TAILWATCH_READ_TOKEN"])
        expect(row_of(page, "CALM")).to_be_visible()
        visit(page, site, "series", symbol=desk["name"])
        expect(row_of(page, "LONG")).to_be_visible()
        expect(row_of(page, "LONG").get_by_role("button")).to_have_count(0)
        expect(page.get_by_role("button", name="Work out")).to_be_visible()
        visit(page, site, "alerts", symbol="CALM", kind="breach")
        page.reload()
        expect(page.get_by_text("Read-only", exact=True)).to_be_visible()
        expect(alerts(page).first).to_be_visible()
        expect(alerts(page).get_by_role("button")).to_have_count(0)

        press(page, "Sign out")
        sign_in(tokens["TAILWATCH_TOKEN"])
        press(alerts(page).first, "Acknowledge")
        expect(alerts(page).first).to_contain_text("acknowledged")
        assert not [url for url in addresses if "0123456789ab" in url]
        assert page.evaluate("localStorage.length + document.cookie.length") == 0
        page.goto("about:blank")
