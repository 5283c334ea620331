"""A firm and its parts, in a browser."""

import re

import pytest

from tests.tailwatch.dashboard.looking import alerts, expect, press, region, row_of, visit
from tests.tailwatch.dashboard.portfolios import BARS, SECTOR, feed_members
from tests.tailwatch.dashboard.server import calm_prices
from tests.tailwatch.dashboard.test_portfolios import numbers

WEST = "<b>west"


@pytest.fixture(scope="module")
def firm(book):
    """The API's breakdown. No one holds SPARE."""
    symbols = "AUTO", "BANK", "OIL", "SPARE"
    prices = {symbol: calm_prices(BARS, seed) for seed, symbol in enumerate(symbols, 11)}
    feed_members(book, "firm", prices | {"EURUSD": [one / 90 for one in calm_prices(BARS, 9)]})
    return book.call("/v1/portfolios/firm")


def test_firm_and_part_link_to_each_other(page, book, firm):
    visit(page, book, "series", symbol="firm")
    parts = region(page, "Parts")
    expect(parts.get_by_role("link")).to_have_text(["east", WEST])
    expect(region(page, "Limits")).to_contain_text("of 20,000 USD")
    parts.get_by_role("link", name=WEST).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(WEST)
    page.get_by_text("A part of").get_by_role("link", name="firm").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("firm")


def test_every_grouping_adds_up_and_tags_stay_text(page, book, firm):
    visit(page, book, "series", symbol="firm")
    positions = region(page, "Positions")
    expect(row_of(page, "AUTO").locator(".price")).to_contain_text("EUR")
    for grouping, names in {
        "By part": [WEST, "east"],
        "By currency": ["EUR", "USD"],
        "By sector": [SECTOR, "No sector", "banks"],
        "By position": ["AUTO in east", f"BANK in {WEST}", "BANK in east", f"OIL in {WEST}"],
    }.items():
        positions.get_by_label("Group by").select_option(label=grouping)
        listed = positions.locator("tbody th").all_inner_texts()
        assert sorted(name.strip() for name in listed) == names
        *shares, total = numbers(positions.locator(".var .amount"))
        assert total == round(firm["var_99"])
        assert sum(shares) == pytest.approx(total, abs=2)
    expect(page.locator("main :is(b, i, u)")).to_have_count(0)
    page.set_viewport_size({"width": 360, "height": 700})
    assert positions.locator(".positions").evaluate("e => e.scrollWidth - e.clientWidth") == 0


def test_what_if_of_a_symbol_not_held_names_the_firms_limit(page, book, firm):
    visit(page, book, "series", symbol="east")
    what_if = region(page, "What if")
    expect(page.locator("#symbols option[value=SPARE]")).to_have_count(1)
    what_if.get_by_label("Symbol").fill("SPARE")
    for trade, verdict in ("1", "would hold"), ("1000000", "would be passed"):
        what_if.get_by_label("Trade").fill(trade)
        press(what_if, "Work out")
        expect(what_if).to_contain_text(re.compile(f"firm's limit of 20,000 USD .* {verdict}"))
    after = book.call("/v1/portfolios/east/what-if", {"trades": {"SPARE": 1e6}})["after"]
    row = what_if.get_by_role("row", name="VaR 99%, one day").first
    expect(row).to_contain_text(f"{after['day_var_99']:,.0f}")


def test_stress_takes_saved_scenarios_correlated_shocks_and_days(page, book, firm, expected_errors):
    expected_errors.append("status of 422")
    visit(page, book, "series", symbol="firm")
    stress = region(page, "Stress")
    stress.get_by_label("Scenario").select_option(label="<u>Slump")
    press(stress, "Apply")
    [auto] = [one["exposure"] for one in firm["positions"] if one["symbol"] == "AUTO"]
    expect(stress).to_contain_text(f"A loss of {0.2 * auto:,.0f} USD")

    stress.get_by_label("Scenario").select_option(label="Price moves")
    stress.get_by_label("Symbol or pattern").fill("SPARE")
    stress.get_by_label("Move, %").fill("-10")
    stress.get_by_label("by their correlation").check()
    press(stress, "Apply")
    expect(stress).to_contain_text("OIL in")

    stress.get_by_label("Scenario").select_option(label="A past day")
    stress.get_by_label("Day", exact=True).fill("2001-02-03")
    press(stress, "Apply")
    expect(stress.get_by_role("alert")).to_contain_text("has the day 2001-02-03")


def test_fill_and_change_on_the_firms_page_go_to_the_part(page, book, firm):
    def held():
        positions = book.call("/v1/portfolios/firm")["positions"]
        return {(one["portfolio"], one["symbol"]): one["held"] for one in positions}

    was = held()
    visit(page, book, "series", symbol="firm")
    expect(region(page, "Parts")).to_be_visible()
    press(page, "Enter a fill…")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Portfolio").select_option(WEST)
    for label, text in ("Symbol", "SPARE"), ("Quantity", "-40"), ("Price", "99.5"):
        dialog.get_by_label(label, exact=True).fill(text)
    press(dialog, "Review…")
    expect(dialog).to_contain_text(f"{WEST} sold 40 SPARE at 99.5")
    assert held() == was
    press(dialog, "Confirm")
    expect(row_of(page, "SPARE")).to_contain_text(f"in {WEST}")

    press(row_of(page, "BANK").filter(has_text="in east"), "Change…")
    page.get_by_label("New position").fill("1500")
    page.keyboard.press("Enter")
    expect(dialog).to_contain_text("BANK in east goes from 1,000 to 1,500")
    press(dialog, "Confirm")
    expect(row_of(page, "BANK").filter(has_text="in east")).to_contain_text("1,500")
    assert held() == was | {(WEST, "SPARE"): -40, ("east", "BANK"): 1500}


def test_portfolio_comes_and_goes_without_a_reload(page, book, firm, expected_errors):
    expected_errors.append("status of 404")
    visit(page, book, q="fleeting")
    expect(page.get_by_text("No series matches")).to_be_visible()
    book.feed("YOUNG", calm_prices(5), BARS - 5)
    table = {"positions": {"OIL": 10, "YOUNG": 10}, "currency": "USD"}
    book.call("/v1/portfolios/fleeting", table, "PUT")
    row_of(page, "fleeting").click()
    expect(row_of(page, "YOUNG")).to_contain_text("no history")
    expect(alerts(page).filter(has_text="fleeting holds YOUNG, with fewer than")).to_be_visible()
    book.call("/v1/portfolios/fleeting", method="DELETE")
    expect(page.get_by_text("No series or portfolio has this name")).to_be_visible()
    expect(region(page, "Positions")).to_be_hidden()
