"""The overview and the page of one series, in a browser."""

import re

import pytest

from tests.servers.ports import free_port
from tests.tailwatch.dashboard.looking import alerts, expect, press, region, row_of, symbols, visit
from tests.tailwatch.dashboard.server import calm_prices, crashed_prices, started, tick


def test_demo_crash_can_be_watched(page, tmp_path):
    with started("demo", tmp_path) as demo:
        visit(page, demo)
        expect(page.get_by_text("Simulated data")).to_be_visible()
        expect(row_of(page, "SIM-INDEX")).to_contain_text(re.compile(r"0\.\d+%"))
        crash = alerts(page).filter(has_text=re.compile("Critical.*SIM-INDEX closed down"))
        crash = crash.filter(has_not_text="replayed").first
        status = row_of(page, "SIM-INDEX").get_by_text("past VaR")
        limit = alerts(page).filter(has_text=re.compile(r"Critical.*SIM-FIRM.* its limit")).first
        over = row_of(page, "SIM-FIRM").get_by_text("over limit")
        for sign in (
            crash,
            status,
            limit,
            over,
        ):  # A slow browser may have to wait for the second crash.
            expect(sign).to_be_visible(timeout=150_000)

        row_of(page, "SIM-INDEX").get_by_role("link").press("Enter")  # Rows move in a crash.
        chart = region(page, "Returns against VaR and ES, 1s bar").locator(".plot")
        expect(chart.locator(".point").first).to_be_visible()
        returns, *_, breaches = chart.evaluate("plot => plot.data.map(trace => trace.y)")
        assert min(breaches) == min(returns) < -0.00025
        expect(region(page, "Returns against VaR and ES, one day")).to_contain_text("in 250 days")
        page.goto("about:blank")  # Before the server goes.


def test_series_page_draws_every_chart_and_explains_each_level(page, book):
    visit(page, book, q="CALM")
    expect(row_of(page, "CALM")).to_be_visible()
    assert page.evaluate("typeof Plotly") == "undefined"
    row_of(page, "CALM").click()
    expect(page.locator(".plot:has(.trace)")).to_have_count(5)
    status = book.call("/v1/series/CALM")
    findings = region(page, "Backtests, 1m bar")
    for level, expected in ("99", 2.5), ("95", 12.5):
        press(findings, f"{level}%")
        tally = f"{status[f'breaches_{level}']} breach(es)? in the last 250 bars"
        expect(findings).to_contain_text(re.compile(f"{tally}, against {expected} expected"))
    page.reload()
    expect(region(page, "Rolling breach rate")).to_contain_text("Of the 95% VaR")


@pytest.mark.parametrize("symbol", ["<script>", "<img src=x onerror=alert(1)>/../%2F#?&*\\"])
def test_symbol_stays_plain_text(page, book, symbol):
    book.feed(symbol, crashed_prices(230))
    visit(page, book, q=symbol)
    expect(row_of(page, symbol)).to_contain_text("Past VaR")
    row_of(page, symbol).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(symbol)
    expect(page).to_have_title(f"{symbol} · Tailwatch")
    expect(alerts(page).first).to_contain_text(f"{symbol} fell")
    expect(page.locator(".plot:has(.trace)")).to_have_count(5)
    expect(page.locator("main script, main img")).to_have_count(0)


def test_attention_comes_first_but_no_row_moves_under_the_pointer(page, book):
    prices = calm_prices(203)
    for symbol in "HOLD-A", "HOLD-B":
        book.feed(symbol, [*prices, prices[-1]])
    visit(page, book, q="HOLD-")
    expect(symbols(page)).to_have_text(["HOLD-A", "HOLD-B"])
    row_of(page, "HOLD-A").hover()
    book.feed("HOLD-B", [prices[-1] / 2], first_bar=204)
    row_of(page, "HOLD-B").hover()
    expect(row_of(page, "HOLD-B")).to_contain_text("Past VaR")
    assert symbols(page).all_inner_texts() == ["HOLD-A", "HOLD-B"]
    page.mouse.move(0, 0)
    expect(symbols(page)).to_have_text(["HOLD-B", "HOLD-A"])
    page.get_by_role("button", name="Past VaR").click()
    expect(symbols(page)).to_have_text(["HOLD-B"])


def test_long_table_by_keyboard(page, book):
    book.call("/v1/ticks", [tick(f"ROW{n:03}", 0, 100 + n) for n in range(1000)])
    visit(page, book, q="ROW")
    expect(page.get_by_role("table")).to_have_attribute("aria-rowcount", "1001")
    assert symbols(page).count() < 50

    for key in "/", "ArrowDown", "End", "ArrowUp":
        page.keyboard.press(key)
    link = page.get_by_role("link", name="ROW998")
    expect(link).to_be_in_viewport()
    book.feed("ROW998", [77.25], first_bar=1)
    expect(row_of(page, "ROW998")).to_contain_text("77.25")
    expect(link).to_be_focused()

    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("ROW998")
    page.go_back()
    expect(link).to_be_focused()
    expect(link).to_be_in_viewport()

    page.keyboard.press("/")
    page.keyboard.type("row99")
    expect(symbols(page)).to_have_count(10)
    page.get_by_role("button", name="Price").press("Enter")
    by_price = [f"ROW99{digit}" for digit in "9765432108"]
    expect(symbols(page)).to_have_text(by_price)
    page.reload()
    expect(symbols(page)).to_have_text(by_price)


def test_empty_then_warming_up_then_disconnected_then_back(
    page, expected_errors, tmp_path, redis_url, namespace
):
    expected_errors += ["net::ERR_", "status of 404", "status of 503"]
    place = {"redis": redis_url, "namespace": namespace, "port": free_port()}
    connection = page.locator("#connection")
    with started("run", tmp_path, **place) as server:
        for view, words in [
            ("alerts", "No alerts yet"),
            ("subscriptions", "No subscriptions yet"),
            ("series", "No series or portfolio has this name"),
            ("", "No series yet"),
        ]:
            visit(page, server, view)
            expect(page.get_by_text(words)).to_be_visible()
        server.feed("NEW", calm_prices(41))
        expect(row_of(page, "NEW")).to_contain_text(re.compile("Warming up.*40/201 bars"))
        row_of(page, "NEW").click()
        expect(page.get_by_text("Warming up: 40 of 201 bars")).to_be_visible()
        expect(connection).to_have_text("Live")

    expect(connection).to_have_text("Disconnected")
    expect(page.get_by_text("Nothing new since")).to_be_visible()

    with started("serve", tmp_path, **place):
        expect(connection).to_have_text("Live")
        expect(page.get_by_text("Nothing new since")).to_be_hidden()
        expect(page.get_by_text("No live worker for 1 partition")).to_be_visible()


def test_workers_are_listed(page, book):
    visit(page, book, "workers")
    [worker] = book.call("/v1/workers")["workers"]
    expect(page.get_by_role("listitem")).to_contain_text(f"{worker['name']}Ready")
    expect(page.get_by_role("row")).to_have_count(2)


def test_theme_reaches_the_charts_and_is_remembered(page, book):
    visit(page, book, "series", symbol="CALM")
    label, muted = page.locator(".xtick text").first, page.locator("#setup")
    light = muted.evaluate("element => getComputedStyle(element).color")
    expect(label).to_have_css("fill", light)
    press(page, "Theme: auto")
    press(page, "Theme: light")
    expect(label).not_to_have_css("fill", light)
    page.reload()
    expect(muted).not_to_have_css("color", light)


def test_every_view_fits_a_phone(page, book):
    page.set_viewport_size({"width": 360, "height": 700})
    for view, content in [
        ("", ".rows .row"),
        ("series", ".trace"),
        ("alerts", ".alert"),
        ("workers", "td"),
    ]:
        visit(page, book, view, symbol="CALM")
        expect(page.locator(content).first).to_be_attached()
        for part in "html", "main":
            assert page.locator(part).evaluate("e => e.scrollWidth - e.clientWidth") == 0, view
