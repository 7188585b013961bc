"""The outbox against a real SMTP server that misbehaves as relays do."""

import datetime as dt
import itertools
import smtplib
from collections import Counter

import pytest
from django.test import Client
from django.utils import timezone

from booking.mail import sender
from booking.mail.replies import Fault, read_failure
from booking.mail.sender import send_due_mail
from booking.models import Mail, Relay
from booking.queries.health import mail_health
from booking.services.chores import do_chores
from booking.services.delivery import claim_mail
from booking.services.outbox import queue_prepared
from tests.city import SATURDAY, SUNDAY, alter, buy, fill, make_residents, make_staff, pass_time, slot_at, words
from tests.relay import text_of

OUTBOX = "/admin/booking/mail/"


def addresses(count):
    """Of new households, each of which is owed a letter of the kind that can wait."""
    return [resident.user.email for resident in make_residents(count)]


def ask_for_a_reset(address):
    Client().post("/accounts/password/reset/", {"email": address})


def run_for(clock, seconds, step=3):
    def turn():
        assert next(turns) < 500, "The sender never lets up."

    for _ in range(seconds // step):
        turns = itertools.count()
        send_due_mail(heartbeat=turn)
        clock.shift(dt.timedelta(seconds=step))
    send_due_mail()


def statuses():
    return Counter(Mail.objects.values_list("status", flat=True))


def act(manager, action, messages):
    return words(
        manager.post(OUTBOX, {"action": action, "_selected_action": [each.pk for each in messages]}, follow=True)
    )


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        ("550 5.1.1 <a@example.org>: Recipient address rejected: User unknown", Fault.ADDRESS),
        ("550 5.1.2 Host unknown", Fault.ADDRESS),
        ("501 5.1.3 Bad recipient address syntax", Fault.ADDRESS),
        ("556 5.1.10 Null MX", Fault.ADDRESS),
        ("550 5.2.1 The account is disabled", Fault.ADDRESS),
        ("550 sorry, no mailbox here by that name (#5.1.1)", Fault.ADDRESS),
        ("550 No such mailbox", Fault.ADDRESS),
        ("550 Unrouteable address", Fault.ADDRESS),
        ("550 Requested action not taken: mailbox unavailable", Fault.ADDRESS),
        ("551 User not local", Fault.ADDRESS),
        ("550 <limit.spam@example.org> user unknown", Fault.ADDRESS),
        ("552 5.2.2 Mailbox full", Fault.MAILBOX),
        ("452 4.2.2 Over quota", Fault.MAILBOX),
        ("450 4.1.2 Domain not found", Fault.MAILBOX),
        ("550 5.4.5 Daily user sending limit exceeded", Fault.LIMIT),
        ("550 5.1.8 Access denied, bad outbound sender", Fault.UNKNOWN),
        ("550 5.1.0 <p@example.org>: Sender address rejected: User unknown", Fault.UNKNOWN),
        ("550 5.7.1 Relaying denied, as the user is unknown", Fault.LIMIT),
        ("550 relay not permitted", Fault.LIMIT),
        ("553 sorry, that domain isn't in my list of allowed rcpthosts", Fault.UNKNOWN),
        ("550 Blocked, see 5.1.1.7 in the list", Fault.UNKNOWN),
        ("450 Mailbox unavailable", Fault.UNKNOWN),
        ("554 Transaction failed", Fault.LIMIT),
    ],
)
def test_what_a_reply_means(reply, fault):
    failure = read_failure(smtplib.SMTPRecipientsRefused({"a@example.org": (int(reply[:3]), reply[4:].encode())}))
    assert failure.fault == fault
    assert "@" not in failure.words


@pytest.mark.parametrize("stage", ["at_sender", "at_recipient", "at_data"])
@pytest.mark.parametrize(
    "reply", ["550 5.4.5 Daily quota exceeded", "554 Transaction failed", "530 Authentication required", "421 Closing"]
)
@pytest.mark.slow
def test_while_the_relay_refuses_all_a_closures_notices_wait_and_everyone_can_see_it(
    on_sale, clock, relay, manager, stage, reply
):
    permits = fill(slot_at(SATURDAY, 12), *[1] * 10)
    send_due_mail()
    setattr(relay, stage, lambda address: reply)
    alter(permits[0].slot, status="closed", reason="Sewage")
    run_for(clock, 20 * 60, step=20)
    do_chores(now=timezone.now())
    assert (statuses(), relay.refusals <= 12) == ({"sent": 20, "waiting": 10}, True)
    assert "E-mail Needs attention Messages waiting: 10. The mail server has taken nothing" in words(
        manager.get("/admin/")
    )
    assert reply in words(manager.get(OUTBOX, {"failed": "yes"}))
    assert manager.get("/healthz").json()["mail"] == "failing"

    setattr(relay, stage, lambda address: None)
    run_for(clock, 5 * 60, step=60)
    assert sorted(relay.recipients[20:]) == sorted(permit.resident.user.email for permit in permits)
    assert mail_health(timezone.now()).is_well


def test_a_quota_that_lasts_a_fortnight_drops_nothing(on_sale, clock, relay):
    owed = addresses(2)
    relay.at_data = lambda address: "550 5.4.5 Daily quota exceeded"
    run_for(clock, 14 * 24 * 3600, step=12 * 3600)
    relay.at_data = lambda address: None
    run_for(clock, 3600, step=3600)
    assert sorted(relay.recipients) == sorted(owed)


def test_with_the_relay_down_a_purchase_succeeds_and_only_a_bad_address_is_dropped(resident, clock, relay):
    relay.stop()
    buy(resident, slot_at(SATURDAY, 12))
    (other,) = fill(slot_at(SATURDAY, 12), 1)
    Mail.objects.filter(kind="verified").delete()
    send_due_mail()
    assert list(Mail.objects.order_by("pk").values_list("status", "attempts")) == [("waiting", 1), ("waiting", 0)]
    assert "Connection refused" in mail_health(timezone.now()).words

    relay.start()
    relay.at_data = lambda address: address == resident.user.email and "550 No such mailbox"
    run_for(clock, 6)
    assert relay.recipients == [other.resident.user.email]
    assert list(Mail.objects.order_by("pk").values_list("status", "error")) == [
        ("dropped", "550 No such mailbox"),
        ("sent", ""),
    ]


def limit_to(relay, most):
    taken = []

    def answer(_address):
        if sum(timezone.now() - each < dt.timedelta(minutes=1) for each in taken) >= most:
            return "452 4.5.3 Too many messages"
        return taken.append(timezone.now())

    relay.at_recipient = answer


@pytest.mark.slow
def test_it_backs_off_from_a_rate_limit_and_account_mail_goes_first(on_sale, clock, relay):
    owed = addresses(120)
    limit_to(relay, 30)
    run_for(clock, 9)
    ask_for_a_reset(owed[0])
    run_for(clock, 4 * 60)
    assert "password" in relay.messages[31]["Subject"].lower()  # behind only the one that showed the relay to be back
    assert len(relay.messages) == 120
    assert relay.refusals < 30


def test_a_set_rate_is_never_passed_and_a_reset_takes_the_next_turn(on_sale, clock, relay, settings):
    settings.MAIL_RATE, owed = 30, addresses(70)
    limit_to(relay, 30)
    run_for(clock, 60)
    ask_for_a_reset(owed[0])
    before = len(relay.messages)
    run_for(clock, 60)
    assert "password" in relay.messages[before]["Subject"].lower()
    assert (relay.refusals, len(relay.messages) > 54) == (0, True)


def test_a_reset_is_tried_at_once_even_in_a_long_pause(on_sale, clock, relay):
    owed = addresses(5)
    relay.at_sender = lambda address: "451 Try later"
    run_for(clock, 700, step=20)
    relay.at_sender = lambda address: None
    ask_for_a_reset(owed[0])
    send_due_mail()
    assert ("password" in relay.messages[0]["Subject"].lower(), len(relay.messages)) == (True, 6)


@pytest.mark.parametrize(
    "reply", ["452 Try later", "451 4.7.1 Greylisted", "554 5.7.1 Denied", "552 5.2.2 Full", "421 Bye"]
)
def test_recipients_that_are_refused_hold_up_nobody_even_if_they_are_first(on_sale, relay, reply):
    for number in range(2):
        queue_prepared(address=f"{number}@refused.example", subject="Link", body="", now=timezone.now())
    owed = addresses(12)
    relay.at_recipient = lambda address: (address in owed[:4] or "refused" in address) and reply
    send_due_mail()
    assert (sorted(relay.recipients), statuses()["waiting"]) == (sorted(owed[4:]), 6)


def test_a_mailbox_that_stays_full_is_given_up_after_a_week_in_which_others_go(on_sale, clock, relay):
    (full,) = addresses(1)
    relay.at_recipient = lambda address: address == full and "452 4.2.2 Mailbox full"
    for half_days in range(17):
        assert half_days > 14 or not statuses()["dropped"]
        addresses(1)
        run_for(clock, 12 * 3600, step=12 * 3600)
    assert Mail.objects.get(status="dropped").error == "452 4.2.2 Mailbox full"


def test_a_relay_that_is_slower_than_the_time_to_connect_gets_one_copy_of_each(on_sale, relay, settings, clock):
    settings.EMAIL_TIMEOUT, owed = 0.5, addresses(2)
    relay.is_slow = lambda address: 1
    run_for(clock, 600, step=300)
    assert (relay.recipients, statuses()) == (owed, {"sent": 2})


def test_one_who_hangs_holds_up_nobody_and_no_other_sender_takes_their_message(on_sale, relay, clock, monkeypatch):
    monkeypatch.setattr(sender, "SLOW_SECONDS", 0.05)
    monkeypatch.setattr(sender, "MOST_CONNECTIONS", 2)
    owed = addresses(4)
    for _ in range(2):
        queue_prepared(address="slow@example.org", subject="Link", body="", now=timezone.now())
    hanging, minutes = Mail.objects.filter(kind="prepared").earliest("pk"), []
    relay.is_slow = lambda address: address == "slow@example.org" and len(minutes) < 10

    def meanwhile():
        if statuses()["sent"] == 4 and len(minutes) < 10:
            minutes.append(clock.shift(dt.timedelta(minutes=1)))
            assert claim_mail(count=9, now=timezone.now(), in_flight=()) in ([], [hanging.pk + 1])

    send_due_mail(heartbeat=meanwhile)
    assert relay.recipients[:5] == ["slow@example.org", *owed]
    assert Mail.objects.get(pk=hanging.pk).status == "sent"


def test_the_message_of_a_sender_that_died_goes_after_its_claim(on_sale, relay, clock):
    owed = addresses(1)
    claim_mail(count=1, now=timezone.now())
    run_for(clock, 60, step=60)
    assert relay.recipients == []
    run_for(clock, 60, step=60)
    assert relay.recipients == owed


def test_staff_see_dropped_mail_and_send_it_again_or_let_it_go(resident, relay, manager):
    permit, (other,) = buy(resident, slot_at(SATURDAY, 12)), fill(slot_at(SATURDAY, 12), 1)
    ask_for_a_reset(resident.user.email)
    send_due_mail()
    relay.at_recipient = lambda address: "550 5.1.1 User unknown"
    alter(permit.slot, status="no_permit", reason="Quiet day")
    send_due_mail()
    assert "Needs attention Messages waiting: 0. Messages not sent: 2." in words(manager.get("/admin/"))

    relay.at_recipient, dropped = lambda address: None, Mail.objects.filter(status="dropped")
    reader = Client()
    reader.force_login(make_staff("Read-only"))
    act(reader, "resend", dropped)
    assert dropped.count() == 2
    page = act(manager, "resend", [dropped.get(resident=resident), Mail.objects.get(kind="prepared")])
    assert "Messages to be sent again: 1. Messages whose words were not kept: 1." in page
    assert "dealt with: 1" in act(manager, "dismiss", dropped.filter(resident=other.resident))
    send_due_mail()
    assert "You are welcome to come" in text_of(relay.to(resident.user.email)[-1])
    assert mail_health(timezone.now()).is_well


def test_a_message_that_is_sent_again_is_not_taken_for_a_repeat(on_sale, relay, manager, clock):
    addresses(1)
    run_for(clock, 3)
    manager.post(f"{OUTBOX}?q=person", {"action": "resend", "_selected_action": Mail.objects.get().pk})
    send_due_mail()
    assert len({message["Message-ID"] for message in relay.messages}) == 2


def test_health_says_when_mail_goes_to_a_folder_or_nobody_sends_it(on_sale, clock, settings, tmp_path):
    settings.EMAIL_BACKEND, settings.EMAIL_FILE_PATH = "booking.mail.folder.FolderBackend", tmp_path
    addresses(1)
    health = mail_health(timezone.now())
    assert (health.is_well, health.alarm, "only go to a folder" in health.words) == (False, "", True)
    clock.shift(dt.timedelta(minutes=61))
    assert mail_health(timezone.now()).alarm == "stopped"


@pytest.mark.parametrize("reply", ["554 5.2.2 mailbox full", "450 4.1.2 Domain not found", "550 5.1.2 Host unknown"])
def test_a_relay_that_blames_every_address_is_not_believed(on_sale, clock, relay, reply):
    addresses(30)
    relay.at_recipient = lambda address: reply
    run_for(clock, 20 * 60, step=60)
    assert (mail_health(timezone.now()).alarm, statuses()["waiting"] >= 20, relay.refusals < 30) == (
        "failing",
        True,
        True,
    )


@pytest.mark.slow
def test_a_quota_that_comes_back_is_noticed_again_and_drops_nothing(on_sale, clock, relay):
    addresses(30)
    for allowed in (0, 5, 10):
        relay.at_data = lambda address, most=allowed: len(relay.messages) >= most and "550 5.4.5 Daily quota"
        run_for(clock, 8 * 24 * 3600, step=3 * 3600)
        assert (mail_health(timezone.now()).alarm, statuses()["waiting"]) == ("failing", 30 - allowed)


def test_one_refused_recipient_in_a_quiet_town_raises_no_alarm(on_sale, clock, relay):
    (resident,) = make_residents(1)
    for day in (SATURDAY, SUNDAY):
        buy(resident, slot_at(day, 12))
    relay.at_recipient = lambda address: "550 5.4.1 Recipient address rejected: Access denied"
    run_for(clock, 2 * 3600, step=600)
    health = mail_health(timezone.now())
    assert (health.alarm, health.is_well, Relay.current().paused_until) == ("", False, None)


def test_a_good_letter_among_many_that_are_greylisted_goes_within_a_minute(on_sale, clock, relay):
    owed = addresses(11)
    relay.at_recipient = lambda address: address != owed[5] and "450 4.7.1 Greylisted"
    run_for(clock, 60)
    assert relay.recipients == [owed[5]]


def test_waits_that_a_fast_clock_set_are_ended(on_sale, clock, relay, settings):
    settings.MAIL_RATE, owed = 30, addresses(1)
    clock.shift(dt.timedelta(hours=8))
    owed += addresses(1)
    send_due_mail()
    pass_time(clock, timezone.now() - dt.timedelta(hours=8))
    run_for(clock, 3)
    assert relay.recipients == owed
