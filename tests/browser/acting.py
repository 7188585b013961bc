"""What people do in every browser test, and what every page must be."""

import os
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.city import PASSWORD

PHONE, DESKTOP = {"viewport": {"width": 360, "height": 740}}, {"viewport": {"width": 1280, "height": 800}}
WCAG = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
    "preload": False,
    "resultTypes": ["violations"],
}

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
    if folder := os.environ.get("SCREENSHOTS"):
        name = re.sub(r"\W+", "-", f"{page.viewport_size['width']} {page.title()} {len(page.content())}")
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
    violations = Axe().run(page, options=WCAG).response["violations"]
    found = [f"{page.url}: {each['id']}: {each['nodes'][0]['html'][:150]}" for each in violations]
    if page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]:
        found.append(f"{page.url} scrolls sideways")
    return found
