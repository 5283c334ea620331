"""Portfolios in the overview and on their own page, in a browser."""

import re

import pytest

from tests.tailwatch.dashboard.looking import alerts, expect, press, region, row_of, symbols, visit
from tests.tailwatch.dashboard.portfolios import (
    BARS,
    DESK,
    DESK_PATH,
    HEDGE,
    LARGE_MEMBERS,
    feed_members,
)
from tests.tailwatch.dashboard.server import calm_prices
from tests.waiting import wait_for


def numbers(cells):
    return [float(re.sub("[,%]", "", text).replace("−", "-")) for text in cells.all_inner_texts()]


def test_overview_shows_money_and_no_dead_feed_for_a_carried_price(page, book, desk):
    visit(page, book)
    page.get_by_role("button", name="Portfolios").click()
    row = row_of(page, DESK)
    expect(row.locator(".var")).to_have_text(f"{desk['var_99']:,.0f}")
    value = book.call(DESK_PATH.replace("portfolios", "series"))["price"]  # At the latest ticks.
    expect(row.locator(".price")).to_have_text(f"{value:,.0f}")
    expect(row.locator(".limit")).to_have_text(f"{desk['var_99'] / 1e5:.0%}")
    expect(row).to_contain_text("portfolioPrice carried")
    expect(row.locator(".day_return")).to_contain_text("USD")
    expect(row_of(page, "CALM")).to_have_count(0)
    page.get_by_role("button", name="Stale feed").click()
    expect(symbols(page)).to_have_count(0)


def test_contributions_add_up_and_names_stay_text(page, book, desk):
    visit(page, book, "series", symbol=DESK)
    positions = region(page, "Positions")
    expect(positions.get_by_role("link")).to_have_text(["LONG", "THIN", HEDGE])
    expect(page.get_by_role("heading", level=1)).to_have_text(DESK)
    expect(page.locator("main script, main b")).to_have_count(0)
    expect(row_of(page, "THIN")).to_contain_text("price carried")
    expect(row_of(page, "LONG")).not_to_contain_text("price carried")
    for level in "95", "99":
        press(positions, f"{level}%")
        for figure in "var", "es":
            *parts, total = numbers(positions.locator(f".{figure} .amount"))
            assert total == round(desk[f"{figure}_{level}"])
            assert sum(parts) == pytest.approx(total, abs=2)
    long, _, hedge = (bar.bounding_box() for bar in positions.locator(".es .fill").all())
    assert hedge["width"] > 5
    assert hedge["x"] + hedge["width"] == pytest.approx(long["x"], abs=1)

    chart = region(page, "P&L against VaR and ES, 1m bar")
    expect(chart.locator(".ytick").first).to_contain_text(re.compile(r"\d,000$"))
    press(positions, "Member")
    expect(positions.get_by_role("link")).to_have_text([HEDGE, "LONG", "THIN"])
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.locator("main").evaluate("e => e.scrollWidth - e.clientWidth") == 0
    positions.get_by_role("link", name=HEDGE).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(HEDGE)
    expect(positions).to_have_count(0)


def test_members_that_are_not_listed_are_summed(page, book):
    prices = {symbol: calm_prices(BARS, seed) for seed, symbol in enumerate(LARGE_MEMBERS)}
    feed_members(book, "large", prices)
    visit(page, book, "series", symbol="large")
    positions = region(page, "Positions")
    expect(positions.get_by_role("link")).to_have_count(100)
    expect(positions.get_by_role("row", name="20 others")).to_contain_text("16.00%")
    positions.get_by_label("Search members").fill("part11")
    expect(positions.get_by_role("link")).to_have_count(10)
    *parts, total = numbers(positions.locator(".es .amount"))
    assert total == pytest.approx(100 * book.call("/v1/series/large")["es_99"], rel=0.01)
    assert sum(parts) == pytest.approx(total, rel=0.01)


def test_what_if_and_stress_answer_and_change_nothing(page, book, desk, expected_errors):
    expected_errors.append("status of 422")
    visit(page, book, "series", symbol=DESK)
    what_if, stress = region(page, "What if"), region(page, "Stress")
    what_if.get_by_label("Symbol").fill("NOBODY")
    what_if.get_by_label("Trade").fill("200")
    press(what_if, "Work out")
    expect(what_if).to_contain_text("'NOBODY' is no member")
    what_if.get_by_label("Symbol").fill(HEDGE)
    press(what_if, "Work out")
    answer = book.call(f"{DESK_PATH}/what-if", {"trades": {HEDGE: 200}})
    now, after, change = (answer[part]["var_99"] for part in ("before", "after", "change"))
    cells = what_if.get_by_role("row", name="VaR 99%, next").get_by_role("cell")
    expect(cells).to_have_text([f"{now:,.0f}", f"{after:,.0f}", f"+{change:,.0f}"])
    expect(what_if).not_to_contain_text("no member")

    for line, (pattern, move) in enumerate([("*", "-10"), (HEDGE, "5")]):
        stress.get_by_label("Symbol or pattern").nth(line).fill(pattern)
        stress.get_by_label("Move, %").nth(line).fill(move)
        press(stress, "Add a line")
    press(stress, "Apply")
    loss = sum(p["exposure"] * (-0.05 if p["symbol"] == HEDGE else 0.1) for p in desk["positions"])
    expect(stress).to_contain_text(f"A loss of {loss:,.0f} USD")
    assert book.call(DESK_PATH) == desk


def test_confirmed_change_of_position_fires_the_limit(page, book, desk):
    def review():
        press(row_of(page, "LONG"), "Change…")
        page.get_by_label("New position").fill("90000")
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("from 1,000 to 90,000")

    visit(page, book, "series", symbol="traded")
    review()
    press(page, "Cancel")
    assert book.call("/v1/portfolios/traded")["positions"][0]["held"] == 1000
    expect(region(page, "Limits")).to_contain_text("Within limit")
    review()
    expect(page.get_by_role("dialog")).to_contain_text(re.compile(r"would be passed: \d{3}% used"))
    press(page, "Confirm")
    expect(row_of(page, "LONG")).to_contain_text("90,000")
    expect(region(page, "Limits")).to_contain_text("Over limit")
    var = book.call("/v1/portfolios/traded")["var_99"]
    message = f"traded's 99% 1m VaR is {var:,.0f} USD, over its limit of 5,000 USD"
    expect(alerts(page).filter(has_text=message)).to_contain_text("Critical")

    page.mouse.move(0, 0)
    visit(page, book)
    expect(symbols(page).first).to_have_text("traded")
    page.get_by_role("button", name="Limit alert").click()
    expect(symbols(page)).to_have_text(["traded"])


def test_horizon_shows_a_refusal_then_work_then_its_answer(page, book, desk, expected_errors):
    expected_errors.append("status of 422")
    visit(page, book, "series", symbol=DESK)
    horizon, held = region(page, "Risk over a horizon"), []
    horizon.get_by_label("Horizon").fill("close")
    press(horizon, "Simulate")
    expect(horizon.get_by_role("alert")).to_contain_text("a calendar such as XNYS")

    page.route("**/v1/horizons/**", lambda route: held.append(route))
    horizon.get_by_label("Horizon").fill("2m")
    with page.expect_response("**/v1/horizons/**", timeout=300_000) as answered:
        press(horizon, "Simulate")
        expect(horizon.get_by_role("progressbar")).to_be_visible()
        wait_for(lambda: page.evaluate("true") and held)[0].continue_()
    ahead = answered.value.json()
    cells = horizon.get_by_role("row", name="99%").get_by_role("cell")
    expect(cells).to_have_text([f"{ahead[key]:,.0f}" for key in ("var_99", "es_99")])
    expect(horizon).to_contain_text("2 bars")
    expect(horizon.get_by_role("progressbar")).to_have_count(0)
