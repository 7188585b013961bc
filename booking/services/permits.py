"""Buying a permit."""

import datetime as dt

from django.db import transaction
from django.utils.crypto import get_random_string
from django.utils.translation import gettext as _

from booking.models import LedgerEntry, Permit, Resident
from booking.models.permits import LONGEST_REQUEST_KEY
from booking.services.ledger import post_entries
from booking.services.locks import lock_budgets, lock_slots
from booking.services.refusals import Reason, Refusal
from booking.services.sale_rules import check_sale

CODE_ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"  # no look-alikes, and no vowels to spell words with
CODE_LENGTH = 8
LARGEST_ID = 2**63 - 1


@transaction.atomic
def buy_permit(
    *, resident: Resident, slot_id: int, party_size: int, max_price: int, now: dt.datetime, request_key: str = ""
) -> Permit:
    """Buy at the posted price, if that is at most `max_price` a person.

    Repeating a request with the same `request_key` returns the permit that it bought the first time.
    """
    (budget,) = lock_budgets([resident.pk])
    if request_key and (earlier := _bought_with(request_key, resident, slot_id, party_size)):
        return earlier
    resident = Resident.objects.get(pk=resident.pk)
    slots = lock_slots([slot_id]) if 0 < slot_id <= LARGEST_ID else []
    if not slots:
        raise Refusal(Reason.UNKNOWN_SLOT, _("There is no such time slot."))
    (slot,) = slots

    price = check_sale(resident=resident, balance=budget.balance, slot=slot, party_size=party_size, now=now)
    if price > max_price:
        message = _("The price has risen from %(seen)d to %(price)d coupons a person. Check it, and buy again.")
        raise Refusal(Reason.PRICE_ROSE, message % {"seen": max_price, "price": price})

    permit = Permit.objects.create(
        code=_unused_code(),
        resident=resident,
        slot=slot,
        day_type_id=slot.day_type_id,
        party_size=party_size,
        price=price,
        request_key=request_key,
        created_at=now,
    )
    slot.places_sold += party_size
    slot.save(update_fields=["places_sold"])
    post_entries(
        [
            LedgerEntry(
                budget=budget, kind=LedgerEntry.Kind.PURCHASE, amount=-permit.total, permit=permit, created_at=now
            )
        ]
    )
    return permit


def _bought_with(request_key: str, resident: Resident, slot_id: int, party_size: int) -> Permit | None:
    if len(request_key) > LONGEST_REQUEST_KEY or not request_key.isprintable():
        message = _("A request key is at most %(most)d printable characters.")
        raise Refusal(Reason.BAD_REQUEST_KEY, message % {"most": LONGEST_REQUEST_KEY})
    earlier = Permit.objects.filter(resident=resident, request_key=request_key).first()
    if earlier and (earlier.slot_id, earlier.party_size) != (slot_id, party_size):
        message = _("This request has already bought permit %(code)s. Nothing more was charged.")
        raise Refusal(Reason.REQUEST_KEY_REUSED, message % {"code": earlier})
    return earlier


def _unused_code() -> str:
    while True:
        code = get_random_string(CODE_LENGTH, CODE_ALPHABET)
        if not Permit.objects.filter(code=code).exists():
            return code
