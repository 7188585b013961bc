"""What people do in every browser test, and what every page must be."""

import os
import re
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.city import PASSWORD

PHONE, DESKTOP = {"viewport": {"width": 360, "height": 740}}, {"viewport": {"width": 1280, "height": 800}}
WCAG = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
    "preload": False,
    "resultTypes": ["violations"],
}
CRAMPED = Path(__file__).with_name("cramped.js").read_text()

at_both_widths = pytest.mark.parametrize("page", [PHONE, DESKTOP], ids=["phone", "desktop"], indirect=True)
at_a_desk = pytest.mark.parametrize("page", [DESKTOP], ids=["desktop"], indirect=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()
    page.wait_for_load_state()  # as it loads, an admin form moves the focus, and so could take what is being typed


def sign_in(page, email, password=PASSWORD):
    page.get_by_label("Email").fill(email)
    page.get_by_label("Password").fill(password)
    press(page, "Sign in")


def arrive(page, user, address):
    page.goto(f"/accounts/login/?next={address}")
    sign_in(page, user.email)


def faults(page, address=None):
    """What axe finds against WCAG 2.2 AA, and sideways scrolling. SCREENSHOTS names a folder for a picture."""
    if address:
        page.goto(address)
    page.wait_for_load_state()
    assert "reauthenticate" not in page.url
    _keep_picture(page, page.viewport_size["width"])
    violations = Axe().run(page, options=WCAG).response["violations"]
    found = [f"{page.url}: {each['id']}: {each['nodes'][0]['html'][:150]}" for each in violations]
    if page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]:
        found.append(f"{page.url} scrolls sideways")
    return found + ([] if urlsplit(page.url).path.startswith("/admin/") else faults_with_large_text(page))


def faults_with_large_text(page):
    """At 320 pixels, with the browser's own setting for text at 200%: either alone is easier."""
    size, tools = page.viewport_size, page.context.new_cdp_session(page)
    page.set_viewport_size({"width": 320, "height": 740})
    tools.send("Page.setFontSizes", {"fontSizes": {"standard": 32, "fixed": 26}})
    assert page.evaluate("getComputedStyle(document.body).fontSize") == "32px"
    found = [f"{page.url} with large text {fault}" for fault in page.evaluate(CRAMPED)]
    _keep_picture(page, "large", whole=False)  # a picture of the whole page would undo the setting
    tools.send("Page.setFontSizes", {"fontSizes": {"standard": 16, "fixed": 13}})
    tools.detach()
    page.set_viewport_size(size)
    return found


def _keep_picture(page, kind, *, whole=True):
    if folder := os.environ.get("SCREENSHOTS"):
        name = re.sub(r"\W+", "-", f"{kind} {page.title()} {len(page.content())}")
        if not whole:
            page.set_viewport_size({"width": 320, "height": 2500})
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=whole)
