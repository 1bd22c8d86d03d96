"""One server for all browser tests, and a fresh, watched page for each."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from stdcm_ui.serving.server import serve_in_thread
from tests.browser.driver import App

PATIENCE_MS = 30_000
_RECONNECTING = re.compile(r"^WebSocket connection .*ERR_CONNECTION_REFUSED|Could not open websocket$")
"""What Bokeh 3.8 logs as it tries to reach a server that the test has stopped."""


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def browser():
    """One for each module, as Playwright keeps an event loop running that other tests could not share."""
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=installed)
        except Error as error:
            if os.getenv("CI"):
                raise
            pytest.skip(f"no Chromium (`playwright install chromium` fetches one): {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """Fails the test on an error in the console, and on a request to another host, which it does not let through."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE_MS)
    faults = []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    context.route(lambda url: urlsplit(url).hostname not in (None, "127.0.0.1"), refuse)
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda failure: faults.append(failure.error.stack))
    yield context.new_page()
    context.close()
    assert not [fault for fault in faults if not _RECONNECTING.search(fault)]


@pytest.fixture(scope="session")
def shared_server():
    url, stop = serve_in_thread()
    yield url
    stop()


@pytest.fixture
def app(page, shared_server, caplog):
    """Also fails the test on an error that the server logs."""
    yield App(page, shared_server)
    assert not [record.getMessage() for record in caplog.get_records("call") if record.levelname == "ERROR"]


@pytest.fixture
def serve():
    """Starts a server for a scenario of the test's own, and returns its address."""
    stops = []

    def start(source, **options):
        url, stop = serve_in_thread(source, **options)
        stops.append(stop)
        return url

    yield start
    for stop in stops:
        stop()
