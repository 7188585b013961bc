"""What households are told when a change by staff touches them. Staff read the same sentences before they confirm."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from booking.models import TimeSlot
from booking.wording import moment, slot_name


class News(models.TextChoices):
    """The values are stored with mail that has yet to be sent."""

    WISH_MOVED = "wish_moved", _("The hours of %(slot)s have changed. Your wish is now for %(hours)s.")
    WISH_DROPPED = "wish_dropped", _("%(slot)s is no longer in the timetable, so your wish for it is gone.")
    WISH_PAUSED = "wish_paused", _("%(slot)s, which you wished for, is out of the draw. %(reason)s")
    WISH_RESUMED = "wish_resumed", _("%(slot)s is open again, and your wish for it is back in the draw.")
    DRAW_MOVED = "draw_moved", _("The draw for which you stated wishes is now at %(moment)s.")
    GRANT_CHANGED = "grant_changed", _("Before the draw you now get %(coupons)s coupons, up to a wallet of %(cap)s.")
    TOO_LARGE = "too_large", _("%(slot)s now has only %(capacity)s places, which is too few for your party.")
    NOW_CLOSED = "now_closed", _("%(slot)s is now closed. %(reason)s")
    NOW_FREE = "now_free", _("%(slot)s is open, and needs no permit. You are welcome to come.")
    NOW_OPEN = "now_open", _("%(slot)s is open with permits again.")
    FIRST_CLAIM = (
        "first_claim",
        _("%(slot)s has room for you again. Buy by %(moment)s, at no more than you paid. Your places are kept."),
    )
    CLAIM_LOST = "claim_lost", _("We are sorry: the places at %(slot)s can no longer be kept for you.")
    GRACE_SET = (
        "grace_set",
        _("At %(slot)s, your places now go to someone else if you are over %(minutes)s minutes late."),
    )
    GRACE_LIFTED = "grace_lifted", _("At %(slot)s, you no longer lose your places by being late.")
    RENAMED = "renamed", _("%(old)s is now called %(new)s. Your permits, wishes and lists there stay as they are.")
    PRICE_LOWERED = (
        "price_lowered",
        _("The price of %(slot)s has fallen to %(price)s. The difference comes back to you."),
    )
    PARTY_CUT = (
        "party_cut",
        _("Your household's size is now %(size)s. Your wishes and waiting lists are for that many."),
    )
    PERMIT_STANDS = (
        "permit_stands",
        _("Your household's size is now %(size)s. Your permit for %(slot)s stays as it is."),
    )
    FEWER_GUESTS = (
        "fewer_guests",
        _("Your party can now be of at most %(size)s, with guests. Your wishes and waiting lists are for that many."),
    )
    ADJUSTED = "adjusted", _("City staff have adjusted your coupons by %(amount)s. %(reason)s")
    GRANT_TAKEN_BACK = (
        "grant_taken_back",
        _("We are sorry: a fault gave you %(coupons)s coupons too early. They are taken back, and will come on time."),
    )
    SUSPENDED = "suspended", _("The city has suspended your household, which can have no permits for now. %(reason)s")
    PERMIT_TAKEN = "permit_taken", _("Your permit for %(slot)s is withdrawn, and refunded in full.")
    RESTORED = "restored", _("Your household is no longer suspended.")
    MOVED_AWAY = (
        "moved_away",
        _("The city's records say that your household has moved away, so its coupons can no longer be used."),
    )
    MOVED_BACK = (
        "moved_back",
        _("Your household is on the city's records again, with its coupons, but not its wishes or waiting lists."),
    )
    MORE_NEEDED = (
        "more_needed",
        _("To verify your household, the city needs more. Answer on your account page. %(reason)s"),
    )
    DECLINED = "declined", _("We are sorry: the city could not verify your household. %(reason)s")
    PARTNER_JOINED = (
        "partner_joined",
        _("%(email)s can now sign in to your household, and shares its coupons and permits."),
    )
    PARTNER_LEFT = "partner_left", _("One of your household's sign-ins has been removed.")
    MERGED = "merged", _("City staff have made one household of two. People: %(size)s. Coupons: %(coupons)s.")
    SPLIT = (
        "split",
        _("City staff have made two households of one. People in yours: %(size)s. Coupons: %(coupons)s."),
    )
    OWES = "owes", _("Coupons spent in advance: %(coupons)s. They are taken from the next that you get.")
    PERMIT_MOVED = "permit_moved", _("The permit for %(slot)s has gone to your household. Its code is the same.")
    PERMIT_DOUBLED = "permit_doubled", _("The permit for %(slot)s is cancelled, since you have another that day.")
    PERMIT_LEFT = "permit_left", _("The permit for %(slot)s has gone to the other household.")
    COMPANION_JOINED = "companion_joined", _("Another household now goes with yours in the draw.")
    COMPANION_LEFT = (
        "companion_left",
        _("A household no longer goes with yours in the draw. Your wishes stay as they are."),
    )
    WISHES_FOLLOWED = (
        "wishes_followed",
        _("The household that you go with has changed its wishes, and yours with them."),
    )
    DEACTIVATED = (
        "deactivated",
        _("Your sign-in has been switched off. Your permits stay valid, but waiting lists and the draw pass you over."),
    )
    REACTIVATED = "reactivated", _("Your sign-in works again, and so do your waiting lists and wishes.")


@dataclass(frozen=True)
class Touch:
    """One thing that one household is told. Its facts are fit for JSON, and are put into words when they are read."""

    resident_id: int
    news: News
    facts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        facts = dict(self.facts)
        if "slot" in facts:
            beach, date, hours = facts["slot"]
            facts["slot"] = slot_name(beach, dt.date.fromisoformat(date), hours)
        if "moment" in facts:
            facts["moment"] = moment(dt.datetime.fromisoformat(facts["moment"]))
        return (self.news.label % facts).strip()


def about(slot: TimeSlot, **facts: object) -> dict[str, object]:
    """By value, since the slot may have moved or gone by the time that this is read."""
    return {"slot": [slot.beach.name, slot.date.isoformat(), slot.hours], **facts}
