"""Between nights: compare each day's sales with the last certified run's outlook, and move its prices.

A review reads without locks, so no buyer waits for it. It stores how the slots stood and how far it read each one's
ledger, from which the audit works out the same moves again.
"""

import datetime as dt
import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from booking.models import DayOutlook, Job, Policy, PriceMove, PriceReview, PricingRun, TimeSlot
from booking.pricing.labels import columns, positions
from booking.pricing.ledger import Entry, entries_of, events_of
from booking.queries.night import due_night
from booking.services.moves import claim_outlooks, move_prices
from mechanism.arrays import Floats
from mechanism.estimation.outlook import Outlook
from mechanism.estimation.records import Events, Trade
from mechanism.sale.moves import follow_sales
from mechanism.sale.price_limits import MINUTES_BETWEEN_CHANGES

logger = logging.getLogger(__name__)

# It stands for the rule of a move too. Raise it when that changes, or the audit would fault the moves already made.
OUTLOOK_FORMAT = 1
INTERVAL = dt.timedelta(minutes=MINUTES_BETWEEN_CHANGES)
DAMAGE = (ValueError, LookupError, TypeError)  # what working with a damaged outlook raises
HOUR = dt.timedelta(hours=1)


class SlotStanding(NamedTuple):
    """One slot, as a review found it. It is stored as a list."""

    capacity: int  # 0 if it is not on sale
    held: int
    price: int
    may_move: bool
    last_entry: int
    altered_after: int  # seconds from the run until staff last altered it, or 0


class PastMove(NamedTuple):
    at: dt.datetime
    slot: int
    price: int


def stored_outlook(
    outlook: Outlook, slots: Sequence[TimeSlot], *, run: PricingRun, posted: Mapping[int, int], as_of: dt.datetime
) -> DayOutlook:
    """`slots` is the night's timetable. One that the run did not price, being full, goes on at its old price."""
    own = [slots[position] for position in outlook.slots]
    content = {
        "format": OUTLOOK_FORMAT,
        "outlook": replace(outlook, slots=np.array([slot.pk for slot in own])).to_json(),
        "prices": [posted.get(slot.pk, slot.price) for slot in own],
    }
    return DayOutlook(run=run, day_type_id=own[0].day_type_id, content=content, as_of=as_of)


def follow_sales_now(*, now: dt.datetime) -> int:
    """Review each day that is due, and return how many prices moved. It is safe to call as often as one likes."""
    policy = Policy.current()
    # A run is about to post prices of its own, which must not come hard on a move.
    if not policy.prices_follow_sales or due_night(now + INTERVAL) or _a_job_is_running(now):
        return 0
    due = [each for each in claim_outlooks(now=now, interval=INTERVAL) if each.content.get("format") == OUTLOOK_FORMAT]
    if not due:
        return 0
    slots = TimeSlot.objects.filter(day_type__in=[each.day_type_id for each in due]).select_related("round").in_bulk()
    entries = entries_of(slots, after=min(each.as_of for each in due))
    earlier = PriceMove.objects.filter(review__outlook__in=due).order_by("pk")
    past = list(map(PastMove._make, earlier.values_list("review__created_at", "slot", "price")))
    moved = 0
    for stored in due:
        try:
            day = DayOnSale(stored)
            standing = day.standing(slots, entries, past)
            review = PriceReview(outlook=stored, standing=standing, wallet_cap=policy.wallet_cap, created_at=now)
            moves = day.moves(review, entries, past)
        except DAMAGE:
            logger.exception("The prices of %s cannot follow their sales until the next run.", stored.day_type)
            continue
        if moves and move_prices(review=review, moves=moves):
            moved += len(moves)
    return moved


def _a_job_is_running(now: dt.datetime) -> bool:
    return Job.objects.filter(status=Job.Status.RUNNING, held_until__gt=now).exists()


class DayOnSale:
    """A stored outlook. Entries and moves that it is handed may include those of other days."""

    def __init__(self, stored: DayOutlook) -> None:
        self.stored, self.outlook = stored, Outlook.from_json(stored.content["outlook"])
        self.position = positions(self.outlook.slots.tolist())
        self.first_prices: dict[int, int] = dict(zip(self.position, stored.content["prices"], strict=True))

    def prices_after(self, past: Iterable[PastMove]) -> dict[int, int]:
        return self.first_prices | {move.slot: move.price for move in past if move.slot in self.position}

    def standing(
        self, slots: Mapping[int, TimeSlot], entries: Iterable[Entry], past: Iterable[PastMove]
    ) -> list[SlotStanding]:
        """A price that staff have set since the run stays, even once it is no longer fixed."""
        as_of = self.stored.as_of
        own_prices, last_entry = self.prices_after(past), {entry.slot: entry.pk for entry in entries}
        return [
            SlotStanding(
                capacity=slot.capacity if slot.status == TimeSlot.Status.OPEN and slot.round.released_at else 0,
                held=slot.places_taken,
                price=slot.price or 0,
                may_move=not slot.price_is_fixed and slot.price == own_prices[slot.pk],
                last_entry=last_entry.get(slot.pk, 0),
                altered_after=max(ceil(((slot.altered_at or as_of) - as_of).total_seconds()), 0),
            )
            for slot in map(slots.__getitem__, self.position)
        ]

    def moves(self, review: PriceReview, entries: Iterable[Entry], past: Iterable[PastMove]) -> list[PriceMove]:
        """What a review calls for, after the `past` moves under this outlook."""
        found = dict(zip(self.position, map(SlotStanding._make, review.standing), strict=True))
        read = [
            entry
            for entry in entries
            if entry.slot in found and entry.pk <= found[entry.slot].last_entry and entry.at > self.stored.as_of
        ]
        first = [(pk, self.first_prices[pk] if each.may_move else each.price) for pk, each in found.items()]
        posted = [PastMove(self.stored.as_of, *each) for each in first]
        posted += [move for move in past if move.slot in found and found[move.slot].may_move]
        slot, price = columns(((self.position[move.slot], move.price) for move in posted), 2)
        capacity, held, _, may_move, _, altered_after = columns(found.values(), len(SlotStanding._fields))
        since = Trade(
            capacity=capacity,
            held=held,
            altered=self.outlook.edges[0] + altered_after / 3600,
            postings=Events(time=self._hours(move.at for move in posted), slot=slot, amount=price),
            **events_of(read, self._hours(entry.at for entry in read), self.position),
        )
        now, ids = self._hours([review.created_at]).item(), list(self.position)
        return [
            PriceMove(
                review=review,
                slot_id=ids[move.slot],
                previous_price=found[ids[move.slot]].price,
                price=move.price,
                clearing_price=move.clearing_price,
                reason=move.reason.value,
                limit=move.limit.value,
                sold=move.sold,
                expected=move.expected,
                places_left=int(capacity[move.slot] - held[move.slot]),
            )
            for move in follow_sales(self.outlook, since, now=now, wallet_cap=review.wallet_cap, may_move=may_move > 0)
        ]

    def _hours(self, moments: Iterable[dt.datetime]) -> Floats:
        """By the time that has passed since the run, so that neither a change of the clocks nor of the zone matters."""
        return np.asarray(self.outlook.edges[0] + np.array([(moment - self.stored.as_of) / HOUR for moment in moments]))
