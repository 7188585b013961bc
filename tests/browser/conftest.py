import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.acting import PHONE
from tests.city import MONDAY, at
from tests.conftest import find_browser

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
EXPECTED = ("status of 403", "status of 404", "status of 409")  # of pages; a missing file is caught apart

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread
        yield playwright.chromium.launch(executable_path=find_browser(), args=QUIET)


@pytest.fixture
def clock(transactional_db, time_machine):
    time_machine.move_to(at(MONDAY, 3))
    return time_machine


@pytest.fixture
def site(live_server, clock, settings):
    """A server in this process, so that a test can move its clock."""
    settings.SITE_URL = live_server.url
    return live_server.url


@pytest.fixture
def page(browser, site, request):
    """By default, on a phone. A script error, a blocked resource or a missing file fails the test."""
    with browser.new_context(base_url=site, **getattr(request, "param", PHONE)) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.on("response", lambda each: each.status >= 400 and "/static/" in each.url and errors.append(each.url))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        yield page
    assert [error for error in errors if not any(status in str(error) for status in EXPECTED)] == []
