"""A browser, and a server that the tests of this package share."""

import shutil
import uuid
from pathlib import Path

import numpy as np
import pytest

from tests.tailwatch.dashboard.portfolios import (
    BARS,
    DESK,
    DESK_PATH,
    HEDGE,
    SETTINGS,
    feed_members,
)
from tests.tailwatch.dashboard.server import calm_prices, started

_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
_PATIENCE_MS = 30_000


# Not for the session: while Playwright lives, its event loop is this thread's.
@pytest.fixture(scope="package")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=_PATIENCE_MS)
    with api.sync_playwright() as playwright:
        found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        path = next(filter(None, found), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("there is no Chromium; install it, or run `playwright install chromium`")
        with playwright.chromium.launch(executable_path=path, args=_FLAGS) as chromium:
            yield chromium


@pytest.fixture
def expected_errors():
    """A test adds a part of each console error that it provokes."""
    return []


@pytest.fixture
def page(browser, expected_errors):
    """Fails the test on a console error, a pop-up or a request to another origin."""
    faults, requested = [], set()
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(_PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: requested.add(request.url.split("/")[2]))
        yield page
    assert [one for one in faults if not any(part in one for part in expected_errors)] == []
    assert len(requested) == 1, requested


@pytest.fixture(scope="package")
def book(redis_url, tmp_path_factory):
    """`tailwatch run` with the series CALM. Tests add their own, under names of their own."""
    folder = tmp_path_factory.mktemp("book")
    (folder / "settings.toml").write_text(SETTINGS)
    with started(
        "run",
        folder,
        f"--config={folder / 'settings.toml'}",
        redis=redis_url,
        namespace=f"test-{uuid.uuid4().hex[:12]}",
        env={"TAILWATCH_WEBHOOK_ALLOW": "127.0.0.1"},
    ) as server:
        server.feed("CALM", calm_prices(700))
        yield server


@pytest.fixture(scope="package")
def desk(book):
    """The API's breakdown of DESK, whose member THIN has fallen silent."""
    long = calm_prices(BARS)
    hedge = (long * (np.array(calm_prices(BARS, 2)) / 100) ** 0.2).tolist()
    feed_members(book, DESK, {"LONG": long, HEDGE: hedge, "THIN": calm_prices(BARS - 10, 3)})
    return book.call(DESK_PATH)
