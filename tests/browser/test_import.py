"""A clerk imports files that need answers, with no manual."""

from playwright.sync_api import expect

from booking import roles
from booking.models import Attendance, RollEntry
from booking.transfer.kinds import IMPORTS
from tests.browser.acting import arrive, at_both_widths, faults, press
from tests.city import MONDAY, at, make_beach, make_staff

LOG = "Datum,Weekday,Time,Visitors,Sensor\n13.07.2026,Monday,09:05,17,north gate\n13.07.2026,Monday,09:20,21,north gate"
ROLL = """Household no.,First name,Surname,E-mail,Street
1,Nora,Finch,nora.finch.of.quay.street@example.org,4 Quay St
1,Omar,Finch,,
"""


def check(page, kind, text):
    arrive(page, make_staff(roles.MANAGER), f"/admin/tables/{kind}/import/")
    page.get_by_label("CSV or XLSX file").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    press(page, "Check the file")


@at_both_widths
def test_a_sensors_log_is_matched_step_by_step(page):
    make_beach()
    check(page, "attendance", LOG)
    expect(page.get_by_text("cannot be imported yet")).to_be_visible()
    found = faults(page)
    page.get_by_label("Beach, for every row").select_option("Long Strand")
    page.get_by_label("Datum").select_option("Date")
    page.get_by_label("Rows to leave out").press("Enter")
    page.get_by_label("People there at that moment").check()
    found += faults(page)
    press(page, "Check again")
    expect(page.get_by_role("cell", name="Mon 13 Jul 2026").first).to_be_visible()
    page.get_by_text("More about how to read the file").click()
    page.get_by_label("Rows to leave out").press("Enter")
    found += faults(page)
    assert not Attendance.objects.exists()
    press(page, "Import")
    expect(page.get_by_text("Imported a.csv: 2 new")).to_be_visible()
    assert (found, Attendance.objects.filter(is_head_count=True).count()) == ([], 2)


@at_both_widths
def test_a_full_roll_names_who_leaves(page):
    IMPORTS["residents"].run(b"name,household_size\nPia Wren,1", "old.csv", now=at(MONDAY, 3))
    check(page, "residents", ROLL)
    page.get_by_label("This file is the whole roll").check()
    press(page, "Import")
    expect(page.get_by_role("rowheader", name="Pia Wren")).to_be_visible()
    assert faults(page) == []
    press(page, "Import, and mark them as having left")
    expect(page.get_by_text("1 marked as having left")).to_be_visible()
    assert RollEntry.objects.current().get().name == "Nora Finch"
