import email
import email.policy

import icalendar
import pytest
from django.test import Client
from django.utils import timezone

from booking.documents.permit import qr_code
from booking.mail.sender import send_due_mail
from booking.models import Beach, Mail, User
from booking.pricing.night import run_request
from booking.services.accounts import close_account
from booking.services.chores import do_chores
from booking.services.jobs import request_job
from booking.services.withdrawal import suspend_household
from tests.city import (
    FRIDAY,
    NEXT_MONDAY,
    NEXT_SATURDAY,
    NEXT_SUNDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    alter,
    at,
    buy,
    cancel,
    change,
    fill,
    fresh,
    join,
    letters_to,
    make_resident,
    make_staff,
    pass_time,
    slot_at,
    wish,
)
from tests.households import set_policy
from tests.relay import text_of


@pytest.fixture
def permit(resident):
    Mail.objects.all().delete()  # the welcome
    return buy(resident, slot_at(SATURDAY, 12), 2)


def subjects(mailoutbox):
    send_due_mail()
    return [message.subject.removeprefix("[Fairshore] ").split(":")[0] for message in mailoutbox]


def test_with_no_mail_server_a_confirmation_is_a_file_with_its_qr_code_and_calendar(permit, settings, tmp_path):
    settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = "booking.mail.folder.FolderBackend", tmp_path
    Beach.objects.update(name="=Cove\r\nBcc: all@example.org <script>")
    send_due_mail()
    send_due_mail()
    (file,) = tmp_path.iterdir()
    message = email.message_from_bytes(file.read_bytes(), policy=email.policy.default)
    parts = {part.get_content_type(): part.get_content() for part in message.walk() if not part.is_multipart()}
    assert (message["To"], message["Bcc"]) == (permit.resident.user.email, None)
    assert str(permit) in parts["text/plain"]
    assert "<script>" not in parts["text/html"]
    assert parts["image/png"].startswith(b"\x89PNG")
    (event,) = icalendar.Calendar.from_ical(parts["text/calendar"]).events
    assert (event.start, event["location"]) == (at(SATURDAY, 12), "=Cove Bcc: all@example.org <script>")


def test_a_reminder_comes_once_while_cancelling_is_still_free(permit, clock, mailoutbox):
    set_policy(sends_release_mail=False)
    for hour, expected in ((11, []), (12, ["Reminder"]), (13, ["Reminder"])):
        clock.move_to(at(FRIDAY, hour))
        do_chores(now=timezone.now())
        assert subjects(mailoutbox) == ["Your permit", *expected]
    assert "cancel by 00:00 on Saturday 12 June" in mailoutbox[1].body


def test_a_win_and_a_closure_are_told_and_stale_news_is_not(permit, mailoutbox):
    slot = permit.slot
    fill(slot, 8)
    join(make_resident(), slot, 2)
    join(make_resident(household_size=5), slot, 5)
    Mail.objects.exclude(permit=permit).delete()
    cancel(permit)
    assert subjects(mailoutbox) == ["Cancelled", "You got a place"]
    alter(slot, status="closed", reason="Jellyfish")
    assert subjects(mailoutbox)[2:] == ["Closed", "Closed", "Waiting list closed"]
    assert all("Jellyfish" in message.body for message in mailoutbox[2:])


def test_mail_is_in_its_readers_language(permit, mailoutbox):
    User.objects.update(language="es")
    send_due_mail()
    assert "sábado 12 de junio" in mailoutbox[0].subject


def sent(relay):
    send_due_mail()
    return relay.messages[-1]


def entries(message):
    """Each calendar entry in it, as a mail program reads it."""
    found = []
    for part in message.walk():
        if part.get_content_type() == "text/calendar":
            calendar = icalendar.Calendar.from_ical(part.get_content())
            (event,) = calendar.events
            assert part.get_param("method") == calendar["method"]
            assert (event["organizer"], event["attendee"]) == ("mailto:permits@localhost", f"mailto:{message['To']}")
            found.append((calendar["method"], event["uid"].split("@")[0], event["sequence"], event.start))
    return found


def structure(part):
    return (
        [part.get_content_subtype(), *map(structure, part.iter_parts())]
        if part.is_multipart()
        else part.get_content_type()
    )


def test_the_qr_code_is_related_to_the_page_that_shows_it(permit, relay):
    message = sent(relay)
    page = ["related", "text/html", "image/png"]
    assert structure(message) == ["mixed", ["alternative", "text/plain", page], "text/calendar"]
    html, picture = message.get_body(["related"]).iter_parts()
    assert f'src="cid:{picture["Content-ID"].strip("<>")}"' in html.get_content()


def test_one_calendar_entry_is_made_moved_and_cancelled(permit, relay, visitor):
    first = permit.code
    assert entries(sent(relay)) == [("REQUEST", first, 0, at(SATURDAY, 12))]
    moved = change(permit, slot_at(SUNDAY, 9), 2)
    assert entries(sent(relay)) == [("REQUEST", first, 2, at(SUNDAY, 9))]
    smaller = change(moved, moved.slot, 1)
    assert entries(sent(relay)) == [("REQUEST", first, 4, at(SUNDAY, 9))]
    downloaded = icalendar.Calendar.from_ical(visitor.get(f"/permits/{smaller.code}/calendar/").content)
    assert (downloaded["method"], downloaded.events[0]["uid"]) == ("PUBLISH", f"{first}@fairshore")
    cancel(smaller)
    assert entries(sent(relay)) == [("CANCEL", first, 5, at(SUNDAY, 9))]


@pytest.mark.parametrize("how", ["closed", "no_permit", "suspended", "account closed", "no-show"])
def test_the_entry_is_cancelled_however_the_permit_is_lost(permit, relay, clock, how):
    send_due_mail()
    if how == "suspended":
        suspend_household(resident=permit.resident, reason="Resale", staff=make_staff("Manager"), now=timezone.now())
    elif how == "account closed":
        close_account(resident=permit.resident, staff=make_staff("Manager"), now=timezone.now())
    elif how == "no-show":
        set_policy(sends_release_mail=False)
        Beach.objects.update(no_show_grace_minutes=30)
        pass_time(clock, at(SATURDAY, 13))
    else:
        alter(permit.slot, status=how, reason="Storm")
    assert entries(sent(relay)) == [("CANCEL", permit.code, 1, at(SATURDAY, 12))]


def test_the_draws_letter_is_a_ticket_for_each_win_and_tells_of_losses_last(resident, relay, clock):
    lost, *won = (slot_at(date, 9) for date in (NEXT_MONDAY, NEXT_SATURDAY, NEXT_SUNDAY))
    wish(resident, dict.fromkeys([lost, *won], 3), party_size=2)
    alter(lost, capacity=1)
    clock.move_to(at(THURSDAY, 3))
    run_request(job_id=request_job(name="forced_release", staff=make_staff("Manager"), now=timezone.now()).pk)
    message, permits = sent(relay), list(resident.permits.order_by("slot__starts_at"))
    assert entries(message) == [
        ("REQUEST", each.code, 0, slot.starts_at) for each, slot in zip(permits, won, strict=True)
    ]
    pictures = list(message.get_body(["related"]).iter_parts())[1:]
    assert [picture.get_content() for picture in pictures] == [qr_code(each) for each in permits]
    text = text_of(message)
    assert text.index("cancel by 21:00 on Friday 18 June") < text.rindex("Yours") < text.index("Not this time")


def test_mail_follows_the_language_of_the_pages_and_a_choice_outranks_a_browser(permit, visitor):
    def language_after(browser, header):
        browser.get("/permits/", headers={"Accept-Language": header})
        return fresh(permit.resident.user).language

    assert language_after(visitor, "es-MX,es;q=0.9") == "es"
    assert "sábado 12 de junio" in letters_to(permit.resident)
    assert language_after(visitor, "en-GB") == "en"
    phone = Client()
    phone.post("/language/", {"language": "es"})  # before signing in
    phone.force_login(permit.resident.user)
    assert [language_after(phone, "en"), language_after(visitor, "en")] == ["es", "es"]
