import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from booking.demo import PASSWORD, STAFF_EMAIL, resident_email

pytestmark = pytest.mark.browser

WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"], "preload": False}


def sign_in(page, email, password=PASSWORD):
    page.get_by_label("Email").fill(email)
    page.get_by_label("Password", exact=False).fill(password)
    page.get_by_role("button", name="Sign in").click()


def number(page, selector):
    return int(page.locator(selector).inner_text())


def test_a_resident_signs_in_and_buys_one_permit_for_a_day(page):
    page.goto("/")
    page.get_by_role("link", name="Sign in", exact=True).click()
    sign_in(page, resident_email(1))
    balance = number(page, "#balance b")

    # A second form for the same day, opened before the first is sent.
    last_day = page.locator(".day").last
    other_tab = page.context.new_page()
    other_tab.goto(last_day.locator("a.slot").last.get_attribute("href"))

    last_day.locator("a.slot").first.click()
    slot_address, price, places = page.url, number(page, "#price"), number(page, "#places-left")
    page.get_by_label("2 people").check()
    page.get_by_role("button", name="Buy permit").click()
    expect(page.get_by_role("status")).to_have_text("Your permit is ready.")
    assert number(page, "#balance b") == balance - 2 * price < balance
    page.goto(slot_address)
    assert number(page, "#places-left") == places - 2

    other_places = number(other_tab, "#places-left")
    other_tab.get_by_role("button", name="Buy permit").click()
    expect(other_tab.get_by_role("alert")).to_contain_text("You already have a permit for")
    assert number(other_tab, "#balance b") == balance - 2 * price
    assert number(other_tab, "#places-left") == other_places

    page.get_by_role("link", name="My permits").click()
    expect(page.locator(".rows li")).to_have_count(1)


def test_each_page_on_the_way_is_accessible_and_fits_a_phone(page):
    def check(heading):
        expect(page.get_by_role("heading", level=1)).to_contain_text(heading)
        results = Axe().run(page, options=WCAG)
        assert results.violations_count == 0, results.generate_report()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.goto("/")
    check("Pick your time")
    page.locator(".day").last.locator("a.slot").first.click()
    sign_in(page, resident_email(2), "not the password")
    expect(page.get_by_role("alert")).to_be_visible()
    check("Sign in")
    sign_in(page, resident_email(2))
    check("Lighthouse Cove")
    page.get_by_role("button", name="Buy permit").click()
    expect(page.locator("#code")).to_be_visible()
    check("Lighthouse Cove")
    page.goto("/permits/")
    check("My permits")
    page.goto("/")
    check("Pick your time")


def test_staff_read_the_nights_certificate(page):
    page.goto("/admin/")
    sign_in(page, STAFF_EMAIL)
    page.get_by_role("link", name="Pricing runs").click()
    page.get_by_role("link", name="Run 1,").click()
    expect(page.get_by_role("cell", name="Holds")).to_have_count(6)
