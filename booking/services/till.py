"""The one place where permits are issued and ended, and where freed places reach the waiting list.

A service opens the till on the slots and residents that it concerns, which locks them. It then works in memory, and
all is written together when the till closes. So one purchase, a closure and a whole draw follow the same rules.
"""

import datetime as dt
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from booking.db.locks import lock_budgets, lock_slots
from booking.db.prepared import Prepared
from booking.db.writes import Insert, SetNumbers, store
from booking.models import CouponBudget, LedgerEntry, Mail, Permit, TimeSlot, User, WaitingEntry
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import check_permit, check_turn, permits_held
from booking.services.codes import give_codes
from booking.services.ledger import enter, entry_writes


@contextmanager
def open_till(
    *,
    slot_ids: Collection[int],
    resident_ids: Collection[int] = (),
    now: dt.datetime,
    freeing: bool = False,
    with_holders: bool = False,
    staff: User | None = None,
) -> Iterator["Till"]:
    """One transaction on these slots and residents and, `with_holders`, on everyone with a permit for the slots.

    Only a till that is opened for `freeing` may free places. It serves the slots' waiting lists as it closes.
    """
    with transaction.atomic():
        slots = lock_slots(slot_ids)
        concerned = set(resident_ids)
        waiting = list(WaitingEntry.objects.waiting().filter(slot__in=slots)) if freeing else None
        concerned.update(entry.resident_id for entry in waiting or ())
        if with_holders:
            concerned.update(Permit.objects.active().filter(slot__in=slots).values_list("resident", flat=True))
        till = Till(slots=slots, budgets=_lock_budgets_noting_lists(concerned), waiting=waiting, staff=staff, now=now)
        yield till
        till.close()


@Prepared
def _lock_budgets_noting_lists(resident_ids: Collection[int]) -> QuerySet[CouponBudget]:
    """Each with `is_waiting`, on any list. That is sure only of the lists of slots that were locked before."""
    entries = WaitingEntry.objects.waiting().filter(resident=OuterRef("pk"))
    return lock_budgets.compose(resident_ids).annotate(is_waiting=Exists(entries))


class Till:
    def __init__(
        self,
        *,
        slots: list[TimeSlot],
        budgets: list[CouponBudget],
        waiting: list[WaitingEntry] | None,
        staff: User | None,
        now: dt.datetime,
    ) -> None:
        self.now = now
        self.slots = {slot.pk: slot for slot in slots}
        self.budgets = {budget.pk: budget for budget in budgets}
        self.held = permits_held(self.budgets, {slot.date for slot in slots})
        self._staff = staff
        self._waiting = waiting
        self._sold_before = {slot.pk: slot.places_sold for slot in slots}
        self._altered: set[int] = set()
        self._issued: list[Permit] = []
        self._ended: list[Permit] = []
        self._entries: list[LedgerEntry] = []
        self._mail: list[Mail] = []

    def slot(self, slot_id: int) -> TimeSlot:
        if slot_id not in self.slots:
            raise Refusal(Reason.UNKNOWN_SLOT, _("There is no such time slot."))
        return self.slots[slot_id]

    def permits_for(self, slot: TimeSlot) -> list[Permit]:
        """The slot's valid permits, among the residents that the till was opened on."""
        return [permit for permits in self.held.values() for permit in permits if permit.slot_id == slot.pk]

    def issue(
        self,
        *,
        resident_id: int,
        slot: TimeSlot,
        party_size: int,
        price: int,
        source: str,
        request_key: str = "",
        replaces: Permit | None = None,
        code: str = "",
    ) -> Permit:
        """Charge for a new permit, or refuse and change nothing. The caller checks that the slot is on sale.

        Without a `code`, it gets an unused one as the till closes.
        """
        budget, held = self.budgets[resident_id], self.held[resident_id]
        check_permit(
            resident=budget.resident, balance=budget.balance, held=held, slot=slot, party_size=party_size, price=price
        )
        permit = Permit(
            code=code,
            resident=budget.resident,
            slot=slot,
            day_type_id=slot.day_type_id,
            party_size=party_size,
            price=price,
            source=source,
            request_key=request_key,
            replaces=replaces,
            created_at=self.now,
        )
        held.append(permit)
        slot.places_sold += party_size
        self._issued.append(permit)
        self._enter(permit, LedgerEntry.Kind.PURCHASE, -permit.total)
        return permit

    def end(self, permit: Permit, *, status: Permit.Status, refund: int, reason: str = "") -> None:
        """Take back one of the permits in `held`. A refund of 0 is entered too, so that the ledger tells of it."""
        self._require_lists()
        self.held[permit.resident_id].remove(permit)
        self.slots[permit.slot_id].places_sold -= permit.party_size
        permit.status, permit.ended_at = status, self.now
        self._ended.append(permit)
        self._enter(permit, LedgerEntry.Kind.REFUND, refund, reason)

    def alter(self, slot: TimeSlot, *, status: str, status_reason: str, capacity: int) -> None:
        self._require_lists()
        slot.capacity_is_custom |= capacity != slot.capacity
        if (status, capacity) != (slot.status, slot.capacity):
            slot.altered_at = self.now
        slot.status, slot.status_reason, slot.capacity = status, status_reason, capacity
        self._altered.add(slot.pk)

    def take_off_lists(self, resident_id: int) -> None:
        self._waiting = [entry for entry in self._require_lists() if entry.resident_id != resident_id]
        own = WaitingEntry.objects.waiting().filter(resident=resident_id, slot__in=self.slots)
        own.update(status=WaitingEntry.Status.LEFT, ended_at=self.now)

    def tell(self, resident_id: int, kind: Mail.Kind, **about: object) -> None:
        """Owe an e-mail to a resident who has an address."""
        if self.budgets[resident_id].resident.user_id:
            self._mail.append(Mail(kind=kind, resident_id=resident_id, created_at=self.now, due_at=self.now, **about))

    def close(self) -> None:
        lapsed = [entry for entry in self._waiting or () if not self._offer_places(entry)]
        self._save_endings_and_alterations()
        give_codes(self._issued)
        sold = {pk: slot.places_sold for pk, slot in self.slots.items() if slot.places_sold != self._sold_before[pk]}
        store(
            Insert(self._issued),
            SetNumbers(TimeSlot, "places_sold", sold),
            *entry_writes(self._entries),
            Insert(self._mail),
        )
        self._save_lists(lapsed)

    def _offer_places(self, entry: WaitingEntry) -> bool:
        """Serve the party if it can be served. Return whether its list is still open."""
        slot, budget = self.slots[entry.slot_id], self.budgets[entry.resident_id]
        if slot.status != TimeSlot.Status.OPEN:
            self.tell(budget.pk, Mail.Kind.LIST_CLOSED, slot=slot)
            return False
        if entry.party_size <= slot.places_left:
            held = self.held[budget.pk]
            try:
                price = check_turn(
                    entry, resident=budget.resident, balance=budget.balance, held=held, slot=slot, now=self.now
                )
            except Refusal:
                return True  # passed over, and keeps its place
            source = Permit.Source.WAITING_LIST
            won = self.issue(resident_id=budget.pk, slot=slot, party_size=entry.party_size, price=price, source=source)
            self.tell(budget.pk, Mail.Kind.WAITING_LIST_WIN, permit=won)
        return True

    def _require_lists(self) -> list[WaitingEntry]:
        if self._waiting is None:
            raise RuntimeError("Places can be freed only at a till that was opened with their waiting lists.")
        return self._waiting

    def _enter(self, permit: Permit, kind: LedgerEntry.Kind, amount: int, reason: str = "") -> None:
        budget = self.budgets[permit.resident_id]
        entry = LedgerEntry(kind=kind, amount=amount, permit=permit, reason=reason, made_by=self._staff)
        self._entries.append(enter(entry, budget=budget, now=self.now))

    def _save_endings_and_alterations(self) -> None:
        for status in {permit.status for permit in self._ended}:
            ended = [permit.pk for permit in self._ended if permit.status == status]
            Permit.objects.filter(pk__in=ended).update(status=status, ended_at=self.now)
        for pk in self._altered:
            self.slots[pk].save(
                update_fields=["places_sold", "capacity", "capacity_is_custom", "status", "status_reason", "altered_at"]
            )

    def _save_lists(self, lapsed: list[WaitingEntry]) -> None:
        """Whoever gets a permit leaves that slot's list, so that cancelling it does not bring it straight back."""
        if lapsed:
            over = WaitingEntry.objects.waiting().filter(pk__in=[entry.pk for entry in lapsed])
            over.update(status=WaitingEntry.Status.LAPSED, ended_at=self.now)
        listed = {pk for pk, budget in self.budgets.items() if budget.is_waiting}  # type: ignore[attr-defined] # an annotation
        if issued := {(each.resident_id, each.slot_id): each for each in self._issued if each.resident_id in listed}:
            for entry in WaitingEntry.objects.waiting().filter(resident__in=listed, slot__in=self.slots):
                if permit := issued.get((entry.resident_id, entry.slot_id)):
                    entry.status, entry.permit, entry.ended_at = WaitingEntry.Status.SERVED, permit, self.now
                    entry.save(update_fields=["status", "permit", "ended_at"])
