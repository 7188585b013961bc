import pytest
from playwright.sync_api import sync_playwright

from tests.conftest import find_browser
from tests.running import environment, serving

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """The address of the demo, run as a user runs it."""
    home = tmp_path_factory.mktemp("demo")
    with serving(environment(home), home / "log", "demo", "--residents", "400") as (address, _):
        yield address


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser(), args=QUIET)


@pytest.fixture
def page(browser, site):
    """A phone's screen. A script error, a blocked resource or a missing file fails the test."""
    with browser.new_context(base_url=site, viewport={"width": 360, "height": 740}) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.on("console", lambda line: line.type == "error" and "409" not in line.text and errors.append(line.text))
        yield page
    assert errors == []
