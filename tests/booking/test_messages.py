"""What staff write to residents, and the city's own details."""

import datetime as dt
import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from PIL import Image

from booking.mail.sender import send_due_mail
from booking.models import City, Mail, Message, Resident, TimeSlot, User
from booking.services.accounts import close_account
from booking.services.calendar import plan_rounds, plan_slots
from booking.services.residents import register_residents, verify_residents
from tests.booking.signing_up import link_in, on_roll, sign_up
from tests.city import (
    FRIDAY,
    MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    at,
    buy,
    cancel,
    make_beach,
    make_resident,
    make_residents,
    release_at,
    slot_at,
    words,
)
from tests.forms import Form, confirm
from tests.relay import text_of

SPANISH = {"Accept-Language": "es"}
WORDS = {"subject_en": "Jellyfish\r\nBcc: all@example.org", "body_en": "Take <b>care</b>.\n\nThank you."}


def write(manager, **fields):
    return Form(manager, "/admin/messages/write/", "to").send({**WORDS, **fields})


@pytest.fixture
def crowd(on_sale):
    make_beach("North Dunes")
    release_at(30)
    noon, evening, dunes, sunday, cancelled = make_residents(5)
    senior = make_resident(group="Seniors")
    buy(noon, slot_at(SATURDAY, 12))
    buy(noon, slot_at(SUNDAY, 12))
    buy(evening, slot_at(SATURDAY, 18))
    buy(dunes, slot_at(SATURDAY, 12, "North Dunes"))
    buy(sunday, slot_at(SUNDAY, 12))
    cancel(buy(cancelled, slot_at(SATURDAY, 12)))
    close_account(resident=make_resident(), now=timezone.now())
    sign_up(Client())  # and never confirms
    Mail.objects.all().delete()
    return [noon, evening, dunes, sunday, cancelled, senior]


@pytest.mark.parametrize(
    ("fields", "reached"),
    [
        (lambda crowd: {"first_date": SATURDAY}, [0, 1, 2]),
        (
            lambda crowd: {"first_date": SATURDAY, "last_date": SUNDAY, "beaches": slot_at(SUNDAY, 9).beach_id},
            [0, 1, 3],
        ),
        (lambda crowd: {"first_date": SATURDAY, "from_time": "15:00", "until_time": "00:00"}, [1]),
        (lambda crowd: {"to": "group", "group": crowd[5].group_id}, [5]),
        (lambda crowd: {"to": "everyone"}, range(6)),
    ],
)
@pytest.mark.slow
def test_a_message_reaches_those_that_its_preview_counts_once_each(manager, crowd, mailoutbox, fields, reached):
    preview = write(manager, **fields(crowd))
    assert (f"{len(reached)} household" in words(preview), Mail.objects.count()) == (True, 0)
    confirm(manager, preview)
    assert "sent already" in words(confirm(manager, preview))
    send_due_mail()
    assert [message.to for message in mailoutbox] == [[crowd[each].user.email] for each in reached]
    assert Message.objects.get().recipient_count == len(reached)


def test_its_words_stay_text_in_each_readers_language_and_those_with_no_address_are_named(manager, crowd, relay):
    register_residents(residents=[walk_in := Resident(name="Walk-in", group=crowd[0].group)])
    verify_residents(resident_ids=[walk_in.pk], now=timezone.now())
    buy(walk_in, slot_at(SUNDAY, 9))
    User.objects.filter(resident=crowd[3]).update(language="es")
    preview = write(manager, first_date=SUNDAY, subject_es="Medusas", body_es="Cuidado.")
    assert ("tell them yourself: 1 Walk-in" in words(preview), "<b>care" in preview.text) == (True, False)
    confirm(manager, preview)
    send_due_mail()
    english, spanish = relay.messages
    assert (english["Bcc"], "Take &lt;b&gt;care" in english.get_body(["html"]).get_content()) == (None, True)
    assert (spanish["Subject"], text_of(spanish)[:8]) == ("[Fairshore] Medusas", "Cuidado.")


@pytest.mark.parametrize(
    ("fields", "field"),
    [({}, "first_date"), ({"to": "group"}, "group"), ({"to": "everyone", "subject_es": "Hola"}, "body_es")],
)
def test_a_message_that_lacks_something_says_so_by_the_field(manager, on_sale, fields, field):
    assert list(write(manager, confirm="", **fields).context["form"].errors) == [field]


def test_a_message_to_holders_goes_before_one_to_everyone(manager, crowd, mailoutbox):
    confirm(manager, write(manager, to="everyone"))
    confirm(manager, write(manager, first_date=SUNDAY, subject_en="Urgent"))
    send_due_mail()
    assert ["Urgent" in message.subject for message in mailoutbox[:3]] == [True, True, False]


def test_the_roll_is_invited_once_and_the_link_leads_to_coupons(manager, on_sale, mailoutbox):
    joined, left = make_residents(2)
    for email in ("name@example.org", joined.user.email, left.user.email):
        on_roll(email)
    close_account(resident=left, now=timezone.now())
    Mail.objects.all().delete()
    preview = manager.get("/admin/messages/invite/")
    assert "1 household will get it" in words(preview)
    for _ in range(2):
        confirm(manager, preview)
    send_due_mail()
    (letter,) = mailoutbox
    assert (letter.to, "/accounts/signup/" in letter.body, "cupones" in letter.body) == (
        ["name@example.org"],
        True,
        True,
    )
    sign_up(client := Client())
    assert "300 coupons" in words(client.post(link_in(mailoutbox), follow=True))


def test_those_who_have_not_signed_up_can_be_invited_again_but_not_by_a_repeated_form(manager, on_sale, clock):
    on_roll("name@example.org")
    confirm(manager, manager.get("/admin/messages/invite/"))
    clock.shift(dt.timedelta(minutes=1))
    assert "Include those who were invited before: 1" in words(manager.get("/admin/messages/invite/"))
    preview = manager.get("/admin/messages/invite/?again")
    for _ in range(2):
        clock.shift(dt.timedelta(minutes=1))
        confirm(manager, preview)
    assert Mail.objects.filter(kind=Mail.Kind.INVITATION).count() == 2


def test_asking_for_a_test_saves_what_was_typed(manager):
    Form(manager, "/admin/city/", "test").send(name="Shellport", contact_phone="555 0100", test="")
    assert (City.objects.get().contact_phone, Mail.objects.get().kind) == ("555 0100", Mail.Kind.TEST)


def test_a_notice_is_shown_where_and_when_it_holds(manager, visitor, resident, clock):
    dunes = make_beach("North Dunes")
    slot, permit = slot_at(FRIDAY, 9), buy(resident, slot_at(FRIDAY, 12))
    notice = {"text_en": "<i>Red flag", "text_es": "Bandera roja", "beach": slot.beach_id, "first_date": THURSDAY}
    refused = manager.post("/admin/booking/notice/add/", {**notice, "last_date": MONDAY})
    assert list(refused.context["adminform"].form.errors) == ["last_date"]
    manager.post("/admin/booking/notice/add/", {**notice, "last_date": FRIDAY})
    pages = [
        "/",
        f"/beaches/{slot.beach_id}/",
        f"/slots/{slot.pk}/",
        f"/permits/{permit.code}/",
        f"/beaches/{dunes.pk}/",
    ]

    def shown(date):
        clock.move_to(at(date, 8))
        return ["Long Strand: <i>Red flag" in words(visitor.get(page)) for page in pages]

    assert shown(MONDAY) == [False, False, True, True, False]
    assert shown(FRIDAY) == [True, True, True, True, False]
    assert "Bandera roja" in words(visitor.get("/", headers=SPANISH))
    assert shown(SATURDAY)[:2] == [False, False]


def picture(size=(1200, 600), kind="JPEG"):
    exif = Image.Exif()
    exif[0x013B] = "A photographer"
    Image.new("RGB", size).save(content := io.BytesIO(), kind, exif=exif)
    return SimpleUploadedFile("logo", content.getvalue())


def save_details(manager, **fields):
    return Form(manager, "/admin/city/", "name").send({"name": "Shell <Bay>", **fields})


def test_the_citys_details_reach_the_portal_and_the_mail(manager, client, on_sale, relay):
    contact = {"contact_email": "help@example.org", "contact_phone": "555 0100"}
    save_details(manager, **contact, logo=picture(), headline_es="Playas para todos", signature_en="The Parks Team")
    english, spanish = client.get("/"), client.get("/", headers=SPANISH)
    assert ("Shell &lt;Bay&gt;" in english.text, "A fair share" in english.text, "555 0100" in english.text) == (
        True,
    ) * 3
    assert "Playas para todos" in spanish.text
    logo = client.get("/logo.png").content
    assert (Image.open(io.BytesIO(logo)).size, b"photographer" in logo, "/logo.png?v=" in english.text) == (
        (240, 120),
        False,
        True,
    )
    make_resident()
    sign_up(Client())
    send_due_mail()
    assert {(each["Subject"][:13], each["Reply-To"]) for each in relay.messages} == {
        ("[Shell <Bay>]", "help@example.org")
    }
    assert text_of(relay.messages[-1]).endswith("The Parks Team help@example.org 555 0100")
    save_details(manager)
    assert client.get("/logo.png").content == logo
    save_details(manager, remove_logo="on")
    assert client.get("/logo.png").status_code == 404


@pytest.mark.parametrize(
    "content",
    [b"<svg onload='alert(1)'/>", picture().read()[:700], picture((8000, 6000), "PNG").read()],
    ids=["svg", "cut", "huge"],
)
def test_a_bad_logo_is_refused_by_its_field_and_nothing_is_saved(manager, content):
    page = save_details(manager, logo=SimpleUploadedFile("logo.png", content))
    assert (list(page.context["form"].errors), City.current().name) == (["logo"], "")


def test_a_variable_that_is_set_decides_and_a_colleagues_change_is_not_undone_unseen(manager, client, settings):
    earlier = Form(manager, "/admin/city/", "name")
    save_details(manager, contact_phone="555 0100")
    assert "Contact phone: 555 0100 → –" in words(earlier.send(name="Shell <Bay>"))
    settings.CITY_NAME, settings.CITY_NAME_IS_SET = "Port Operator", True
    save_details(manager, name="Other", time_zone="Europe/Madrid")
    assert (City.current().name, City.current().time_zone) == ("Shell <Bay>", "")
    assert "Port Operator" in client.get("/").text


def test_the_zone_is_the_consoles_until_permits_are_on_sale(manager, clock, settings):
    settings.TIME_ZONE, settings.TIME_ZONE_IS_SET = "UTC", False
    make_beach()
    assert "Put permits on sale" not in words(manager.get("/admin/"))
    plan_rounds(date=MONDAY)
    plan_slots(now=timezone.now())  # as a preview does
    save_details(manager, time_zone="America/Los_Angeles")
    release_at(30)
    assert [slot.starts_at for slot in TimeSlot.objects.filter(date=MONDAY).order_by("starts_at")] == [
        at(MONDAY, hour) for hour in (9, 12, 18)
    ]
    assert slot_at(SATURDAY, 12).hours == "12:00–15:00"
    save_details(manager, time_zone="Europe/Madrid")
    assert City.current().time_zone == "America/Los_Angeles"


def test_the_checklist_says_how_the_test_e_mail_went(manager, clock, relay):
    def step_after_a_test():
        manager.post("/admin/city/test-mail/")
        send_due_mail()
        return words(manager.get("/admin/")).split("Send a test e-mail ")[1]

    relay.at_recipient = lambda address: "550 5.7.1 Relaying denied"
    assert step_after_a_test().startswith("To do The test has not gone: 550 5.7.1 Relaying denied")
    relay.at_recipient = lambda address: None
    assert (step_after_a_test()[:4], relay.recipients) == ("Done", [manager.user.email])
