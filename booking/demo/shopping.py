"""What the demo's households do at the portal. They share a till, as one each would take minutes in all."""

import datetime as dt
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, suppress

from booking.demo.people import Outing, Place
from booking.demo.visits import Errand, Visit, Wishing
from booking.models import Permit, Policy, TimeSlot, Wish
from booking.rules.refusals import Refusal
from booking.rules.sale import check_on_sale
from booking.services.till import Till, open_till
from booking.services.waiting import join_waiting_list
from booking.services.wishes import state_wishes

WISH_LEVELS = (Wish.Level.LOVE, Wish.Level.LIKE, Wish.Level.ACCEPT)  # for an outing's three best slots


class Shop:
    """The slots that exist when it is made, at whatever they cost when a visit is made."""

    def __init__(self, today: dt.date) -> None:
        self.policy = Policy.current()
        self.slot_ids: dict[dt.date, dict[Place, int]] = {}
        for slot in TimeSlot.objects.filter(date__gte=today).select_related("beach"):
            self.slot_ids.setdefault(slot.date, {})[slot.beach.name, slot.start_time.hour] = slot.pk

    def serve(self, visits: Sequence[Visit]) -> None:
        """Visits in order of time, between which no price changes.

        A till serves its waiting lists only as it closes, so cancellations are put off until the last visit's time.
        """
        if looks := [visit for visit in visits if visit.errand != Errand.CANCEL]:
            with self._till(looks, now=looks[0].at) as till:
                turned_away = [(visit, full) for visit in looks if (full := self._look(till, visit))]
            for visit, slot in turned_away:
                _join_list(visit, slot)
        if cancellations := [visit for visit in visits if visit.errand == Errand.CANCEL]:
            with self._till(cancellations, now=visits[-1].at, freeing=True) as till:
                for visit in cancellations:
                    self._cancel(till, visit.outing)

    def take_wishes(self, wishing: Wishing) -> None:
        resident = wishing.outings[0].household.resident
        levels = {
            self.slot_ids[outing.date][place]: level.value
            for outing in wishing.outings
            for place, level in zip(outing.favourites(), WISH_LEVELS, strict=False)
        }
        size = resident.household_size
        state_wishes(resident=resident, round_id=wishing.round_id, party_size=size, levels=levels, now=wishing.at)

    def _till(
        self, visits: Iterable[Visit], *, now: dt.datetime, freeing: bool = False
    ) -> AbstractContextManager[Till]:
        outings = [visit.outing for visit in visits]
        slot_ids = [pk for date in {outing.date for outing in outings} for pk in self.slot_ids[date].values()]
        resident_ids = {outing.household.resident.pk for outing in outings}
        return open_till(slot_ids=slot_ids, resident_ids=resident_ids, now=now, freeing=freeing)

    def _look(self, till: Till, visit: Visit) -> TimeSlot | None:
        """Buy the slot that is worth most beyond its price. Failing any, return the full one to wait for, if any."""
        till.now, outing = visit.at, visit.outing
        if _permit_for(till, outing):
            return None
        resident, size = outing.household.resident, outing.household.resident.household_size
        reserve = self.policy.grant if outing.household.is_kept_free else 0
        means = till.budgets[resident.pk].balance // size - reserve
        offers = []
        for place, worth in outing.worth.items():
            slot = till.slots[self.slot_ids[outing.date][place]]
            if visit.at < slot.starts_at and (price := check_on_sale(slot, now=visit.at)) <= min(worth, means):
                offers.append((worth - price, price, slot))
        offers.sort(key=lambda offer: -offer[0])
        for _, price, slot in offers:
            if size <= slot.places_left:
                till.issue(resident_id=resident.pk, slot=slot, party_size=size, price=price, source=Permit.Source.SALE)
                return None
        return offers[0][-1] if offers and visit.errand == Errand.LOOK_OR_WAIT else None

    def _cancel(self, till: Till, outing: Outing) -> None:
        permit = _permit_for(till, outing)
        if permit and till.now < permit.slot.starts_at:
            till.cancel(permit)


def _permit_for(till: Till, outing: Outing) -> Permit | None:
    return next((each for each in till.held[outing.household.resident.pk] if each.slot.date == outing.date), None)


def _join_list(visit: Visit, slot: TimeSlot) -> None:
    resident = visit.outing.household.resident
    with suppress(Refusal):  # it has looked again since, and bought another slot
        size, price = resident.household_size, slot.price or 0
        join_waiting_list(resident=resident, slot_id=slot.pk, party_size=size, max_price=price, now=visit.at)
