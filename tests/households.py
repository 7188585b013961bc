"""Partners, set-aside places and those who book them, made through the product's own services."""

import re

from django.utils import timezone

from booking.models import Beach, Mail, Policy, Resident, SetAside, User
from booking.services.partners import accept_invitation, invite_partner
from booking.services.policy import save_policy
from booking.services.residents import enrol_household, save_resident
from booking.services.set_aside_permits import book_party, book_set_aside
from booking.services.set_asides import save_set_aside
from tests.city import PASSWORD, fresh, make_resident, make_staff

PDF = b"%PDF-1.7 a water bill"


def set_policy(**rules):
    policy = Policy.current()
    for name, value in rules.items():
        setattr(policy, name, value)
    return save_policy(policy=policy, now=timezone.now())


def invite(resident, email):
    """The key in the link that is sent."""
    invite_partner(resident=resident, email=email, by=resident.user, now=timezone.now())
    return re.search(r"/invitation/([\w-]+)/", Mail.objects.filter(address=email).last().details["body"])[1]


def add_partner(resident, email="partner@example.org"):
    return accept_invitation(key=invite(resident, email), password=PASSWORD, now=timezone.now())


def with_details(resident, **details):
    resident = fresh(resident)
    for name, value in details.items():
        setattr(resident, name, value)
    save_resident(resident=resident, now=timezone.now())
    return fresh(resident)


def make_wheelchair_user(**options):
    return with_details(make_resident(**options), needs_access=True)


def make_visitor():
    user = User.objects.create_user(f"visitor{User.objects.count()}@example.org", PASSWORD)
    return enrol_household(user=user, name=user.email, size=1, language="en", is_visitor=True)


def set_aside(purpose, places, **terms):
    arrangement = SetAside(beach=Beach.objects.first(), purpose=purpose, places=places, **terms)
    arrangement.clean()
    arrangement.short = save_set_aside(set_aside=arrangement, now=timezone.now())
    return arrangement


def book(holder, slot, party_size=1, **options):
    terms = {"party_size": party_size, "max_price": 300, "now": timezone.now(), **options}
    return book_set_aside(resident=holder, slot_id=slot.pk, **terms)


def book_for(kind, slot, party_size=1, **options):
    staff = User.objects.filter(is_staff=True).first() or make_staff("Counter")
    name = "Class 4B" if kind == Resident.Kind.GROUP else ""
    terms = {"party_size": party_size, "name": name, "staff": staff, "now": timezone.now(), **options}
    return book_party(kind=kind, slot_id=slot.pk, **terms)


def aside_in(slot):
    return {quota.purpose: quota.free for quota in slot.quotas.all() if quota.free}
