"""A report in Chromium, from a file."""

import pytest

from tests.tailwatch.dashboard.conftest import browser  # noqa: F401

ALL_DRAWN = "() => [...document.querySelectorAll('.plot')].every((plot) => plot.data)"


@pytest.fixture
def opened(browser, tmp_path):  # noqa: F811
    """Fails the test on a console error, a pop-up, or a request for anything but the file."""
    faults = []
    path = tmp_path / "report.html"
    with browser.new_context(viewport={"width": 1280, "height": 640}, offline=True) as context:
        page = context.new_page()
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url != path.as_uri() and faults.append(sent.url))

        def show(html):
            path.write_bytes(html)
            page.goto(path.as_uri())
            page.wait_for_function(ALL_DRAWN)
            return page

        yield show
    assert faults == []
