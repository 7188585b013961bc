"""Joining and leaving a waiting list, and why one does not move. The till serves the lists."""

import datetime as dt
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Count, F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from booking.db.locks import lock_slots
from booking.models import Permit, Resident, WaitingEntry
from booking.models.waiting import MOST_LISTS
from booking.rules.lots import draw_lot
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import check_joining, check_price_seen, check_turn, permits_held
from booking.services.till import open_till


@dataclass(frozen=True)
class Standing:
    entry: WaitingEntry
    position: int  # from 1; a later arrival with a better lot moves it back
    obstacle: Refusal | None  # why it is not served now

    @property
    def only_lacks_places(self) -> bool:
        return self.obstacle is None or self.obstacle.code in (Reason.SOLD_OUT, Reason.TOO_FEW_PLACES)


def join_waiting_list(
    *, resident: Resident, slot_id: int, party_size: int, max_price: int, now: dt.datetime
) -> WaitingEntry:
    """Agree to a purchase at up to the posted price. Joining again sets a new party and price, and keeps the place."""
    with open_till(slot_ids=[slot_id], resident_ids=[resident.pk], now=now) as till:
        slot, resident = till.slot(slot_id), till.budgets[resident.pk].resident
        price = check_joining(resident=resident, held=till.held[resident.pk], slot=slot, party_size=party_size, now=now)
        check_price_seen(price, max_price)
        if resident.waiting_entries.live(now).exclude(slot=slot).count() >= MOST_LISTS:
            message = _("You are on %(most)d waiting lists, which is the limit. Leave one first.")
            raise Refusal(Reason.TOO_MANY_LISTS, message % {"most": MOST_LISTS})
        terms = {"party_size": party_size, "max_price": price}
        lot = draw_lot("a waiting list", slot_id=slot.pk, resident_id=resident.pk)
        return WaitingEntry.objects.update_or_create(
            resident=resident,
            slot=slot,
            status=WaitingEntry.Status.WAITING,
            defaults=terms,
            create_defaults={**terms, "lot": lot, "created_at": now},
        )[0]


@transaction.atomic
def leave_waiting_list(*, resident: Resident, entry_id: int, now: dt.datetime) -> WaitingEntry:
    """Leaving again changes nothing."""
    entry = WaitingEntry.objects.filter(resident=resident, pk=entry_id).first()
    if entry is None:
        raise Refusal(Reason.UNKNOWN_ENTRY, _("This household is not on that waiting list."))
    lock_slots([entry.slot_id])
    WaitingEntry.objects.waiting().filter(pk=entry.pk).update(status=WaitingEntry.Status.LEFT, ended_at=now)
    entry.refresh_from_db()
    if entry.permit:
        message = _("Your turn came first, and you now hold permit %(code)s. You can cancel it.")
        raise Refusal(Reason.ALREADY_SERVED, message % {"code": entry.permit})
    return entry


def standings(entries: QuerySet[WaitingEntry], *, now: dt.datetime) -> list[Standing]:
    """Where each of these entries that is still waiting stands, and what is in its way. Nothing is locked."""
    ahead = WaitingEntry.objects.waiting().filter(slot=OuterRef("slot"), lot__lt=OuterRef("lot")).order_by()
    count_ahead = Coalesce(Subquery(ahead.values("slot").annotate(count=Count("pk")).values("count")), 0)
    waiting = entries.filter(status=WaitingEntry.Status.WAITING).annotate(ahead=count_ahead)
    found = list(waiting.select_related("resident__budget", "slot__round", "slot__beach"))
    held = permits_held({entry.resident_id for entry in found}, {entry.slot.date for entry in found})
    return [Standing(entry, entry.ahead + 1, _obstacle(entry, held[entry.resident_id], now)) for entry in found]


def _obstacle(entry: WaitingEntry, held: list[Permit], now: dt.datetime) -> Refusal | None:
    resident = entry.resident
    try:
        check_turn(entry, resident=resident, balance=resident.budget.balance, held=held, slot=entry.slot, now=now)
    except Refusal as refusal:
        return refusal
    return None


def serve_waiting_lists(*, now: dt.datetime) -> None:
    """Serve the parties that were passed over and have since got coupons, or a free day."""
    fitting = WaitingEntry.objects.live(now).filter(party_size__lte=F("slot__capacity") - F("slot__places_sold"))
    for slot_id in sorted({each.entry.slot_id for each in standings(fitting, now=now) if each.obstacle is None}):
        with open_till(slot_ids=[slot_id], now=now, freeing=True):
            pass  # the till serves the list as it closes


@transaction.atomic
def close_past_lists(*, now: dt.datetime) -> None:
    begun = WaitingEntry.objects.waiting().filter(slot__starts_at__lte=now).order_by()
    slots = lock_slots(begun.values_list("slot", flat=True).distinct())
    over = begun.filter(slot__in=[slot.pk for slot in slots if slot.list_closes_at <= now])
    over.update(status=WaitingEntry.Status.LAPSED, ended_at=now)
