"""Finding things on the page, as a person would."""

from urllib.parse import urlencode

import pytest

expect = pytest.importorskip("playwright.sync_api").expect


def visit(page, server, view="", **choices):
    page.goto(f"{server.address}/#/{view}?{urlencode(choices)}")


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def row_of(page, symbol):
    return page.get_by_role("row").filter(has=page.get_by_role("link", name=symbol, exact=True))


def symbols(page):
    return page.get_by_role("table").get_by_role("link")


def alerts(page):
    return page.locator("li.alert")
