"""What recent rounds showed of demand: sales and their order, waiting lists, and wishes."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from booking.models import LedgerEntry, Permit, PriceOverride, Round, SlotPrice, TimeSlot, WaitingEntry
from booking.pricing.labels import columns, positions, slot_labels, wishers_of
from mechanism.arrays import Floats
from mechanism.estimation.city import Households
from mechanism.retired.arrivals import Arrivals, Windows
from mechanism.retired.learning import ROUNDS_REMEMBERED
from mechanism.retired.night import PastWishes
from mechanism.retired.observation import LEAST_ARRIVED, Observation, Postings, Requests, observe_sales

WEEK = dt.timedelta(weeks=1)
REMEMBERED = ROUNDS_REMEMBERED * WEEK


class RecentDemand:
    """The rounds that were released in the last few weeks or, if sales open far ahead, were on sale in the last one."""

    def __init__(self, group_position: Mapping[int, int], *, now: dt.datetime) -> None:
        released_lately = Q(released_at__gt=now - REMEMBERED - dt.timedelta(hours=12))
        rounds = Round.objects.filter(
            released_lately | Q(end_date__gt=timezone.localdate(now) - WEEK), released_at__lt=now
        )
        self._now = now.timestamp()
        self._books = {round_.pk: book for round_ in rounds if (book := _Book(round_, group_position)).slots}
        over = [book for book in self._books.values() if book.closes <= self._now]
        self._arrivals = Arrivals([(book.opened, book.sales, book.joins) for book in over])

    def sales_seen(self, wallet_cap: int) -> list[Observation]:
        return [seen for book in self._books.values() if (seen := book.sales_seen(self._arrived(book), wallet_cap))]

    def wishes_seen(self) -> list[PastWishes]:
        return [wishes for book in self._books.values() if (wishes := book.wishes_seen())]

    def windows(self, slots: Sequence[TimeSlot]) -> Windows:
        """A round with no book opens tonight."""
        ends, rounds = _seconds(slot.ends_at for slot in slots), np.array([slot.round_id for slot in slots])
        since, until = np.zeros(len(slots)), np.ones(len(slots))
        for round_id in set(rounds.tolist()):
            own, book = rounds == round_id, self._books.get(round_id)
            opened = book.opened if book else self._now
            length = max(ends[own].max(), book.closes if book else 0) - opened
            since[own] = self._arrived(book) if book else 0
            until[own] = self._arrivals.by(ends[own] - opened, length=length)
        return Windows.between(since, until)

    def _arrived(self, book: "_Book") -> float:
        if book.closes <= self._now:
            return 1.0
        sold = sum(slot.places_sold for slot in book.slots) / sum(slot.capacity for slot in book.slots)
        return self._arrivals.so_far(self._now - book.opened, length=book.closes - book.opened, sold=sold)


class _Book:
    """One round's records. A slot that is closed, or needs no permit, says nothing and is left out."""

    def __init__(self, round_: Round, group_position: Mapping[int, int]) -> None:
        self.round, self.group_position = round_, group_position
        self.slots = list(round_.slots.filter(status=TimeSlot.Status.OPEN, opening_price__isnull=False).order_by("pk"))
        self.position = positions(slot.pk for slot in self.slots)
        self.opened = round_.released_at.timestamp() if round_.released_at else 0.0
        self.closes = max((slot.ends_at.timestamp() for slot in self.slots), default=0.0)

    @cached_property
    def sales(self) -> Requests:
        kept = Permit.objects.exclude(status__in=[Permit.Status.CANCELLED, Permit.Status.CHANGED])
        return self._requests(kept.filter(source__in=[Permit.Source.SALE, Permit.Source.COUNTER]))

    @cached_property
    def joins(self) -> Requests:
        return self._requests(WaitingEntry.objects.exclude(status=WaitingEntry.Status.LEFT))

    def sales_seen(self, arrived: float, wallet_cap: int) -> Observation | None:
        if arrived < LEAST_ARRIVED:
            return None
        return observe_sales(
            slot_labels(self.slots),
            self._households(),
            sales=self.sales,
            joins=self.joins,
            postings=self._postings(),
            sold_out_at=self._sold_out_at(),
            ended_at=_seconds(slot.ends_at for slot in self.slots),
            wallet_cap=wallet_cap,
            arrived=arrived,
        )

    def wishes_seen(self) -> PastWishes | None:
        lists = self.round.wish_lists.filter(resident__budget__entries__round=self.round)
        entrants = list(
            lists.values_list("pk", "resident__group", "party_size", "resident__budget__entries__balance_after")
        )
        if not entrants:
            return None
        return PastWishes(
            slots=slot_labels(self.slots),
            wishers=wishers_of(entrants, self.slots, self.group_position),
            opening_prices=np.array([slot.opening_price for slot in self.slots]),
        )

    def _wished(self, resident: str) -> Exists:
        return Exists(self.round.wish_lists.filter(resident=OuterRef(resident)))

    def _households(self) -> list[Households]:
        """All but the wishers, with the balances that the round's grant left them."""
        grants = LedgerEntry.objects.filter(~self._wished("budget"), round=self.round)
        alike = grants.values_list("budget__resident__group", "budget__resident__household_size", "balance_after")
        *kinds, count = columns(alike.annotate(Count("pk")).order_by("balance_after"), 4)
        group, party, balance = np.repeat(kinds, count, axis=1)
        return [Households(party=party[group == pk], balance=balance[group == pk]) for pk in self.group_position]

    def _requests(self, records: QuerySet[Permit] | QuerySet[WaitingEntry]) -> Requests:
        own = records.filter(~self._wished("resident"), slot__in=self.position)
        rows = list(own.values_list("created_at", "resident", "resident__group", "slot", "party_size"))
        household, group, slot, people = columns(
            ((pk, self.group_position[group], self.position[slot], size) for _, pk, group, slot, size in rows), 4
        )
        time = _seconds(row[0] for row in rows)
        return Requests(time=time, household=household, group=group, slot=slot, people=people)

    def _postings(self) -> Postings:
        rows = [
            *SlotPrice.objects.posted()
            .filter(slot__in=self.position)
            .values_list("run__finished_at", "slot", "posted_price"),
            *PriceOverride.objects.filter(slot__in=self.position).values_list("created_at", "slot", "price"),
        ]
        slot, price = columns(((self.position[slot_id], price) for _, slot_id, price in rows), 2)
        return Postings(time=_seconds(row[0] for row in rows), slot=slot, price=price)

    def _sold_out_at(self) -> Floats:
        """The last sale of a full slot or, if it came sooner, the first party that found too little room."""
        sold_out_at = np.full(len(self.slots), np.inf)
        full = Permit.objects.active().filter(slot__in=[slot.pk for slot in self.slots if not slot.places_left])
        for slot_id, last_sale in full.values_list("slot").annotate(Max("created_at")):
            sold_out_at[self.position[slot_id]] = last_sale.timestamp()
        np.minimum.at(sold_out_at, self.joins.slot, self.joins.time)
        return sold_out_at


def _seconds(moments: Iterable[Any]) -> Floats:
    return np.array([moment.timestamp() for moment in moments], dtype=np.float64)
