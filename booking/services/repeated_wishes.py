"""Wishes that a household has kept for the following weeks. Once they are drawn, they are copied to the next round."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from booking.db.locks import in_batches, lock_budgets
from booking.models import Policy, Round, Wish, WishList
from booking.queries.rounds import next_release

Counterparts = Mapping[tuple[int, int, int], int]  # a round's slot ids, by their place in the week


def due_to_repeat(round_: Round) -> QuerySet[WishList]:
    """Where rounds are single days, a Saturday's wishes wait for the next Saturday."""
    weekdays = [date.isoweekday() for date in round_.dates]
    has_such_a_day = Exists(Wish.objects.filter(wish_list=OuterRef("pk"), slot__date__iso_week_day__in=weekdays))
    return WishList.objects.filter(
        has_such_a_day, repeats_until__gte=round_.start_date, round__start_date__lt=round_.start_date
    )


def repeat_wishes(*, now: dt.datetime, heartbeat: Callable[[], None] = lambda: None) -> int:
    """Copy them to the round that takes wishes. Safe to repeat. Return how many households that gave wishes."""
    if (round_ := next_release(timezone.localdate(now))) is None:
        return 0
    # Closed slots too, so that wishes outlast a closure.
    counterparts = {slot.place_in_week: slot.pk for slot in round_.slots.all()}
    households = sorted(set(due_to_repeat(round_).values_list("resident", flat=True))) if counterparts else []
    copied = 0
    for batch in in_batches(households):
        heartbeat()
        copied += _repeat(round_, counterparts, batch)
    return copied


@transaction.atomic
def _repeat(round_: Round, counterparts: Counterparts, resident_ids: Sequence[int]) -> int:
    households = {budget.pk: budget.resident for budget in lock_budgets(resident_ids)}
    due, guests = due_to_repeat(round_).filter(resident__in=resident_ids), Policy.current().most_guests
    have_wishes = set(round_.wish_lists.filter(resident__in=resident_ids).values_list("resident", flat=True))
    same_weekday = {date.weekday(): date.isoformat() for date in round_.dates}
    copies, wishes = [], []
    for last in due.order_by("-round__start_date").prefetch_related("wishes__slot"):
        household = households[last.resident_id]
        levels = {pk: wish.level for wish in last.wishes.all() if (pk := counterparts.get(wish.slot.place_in_week))}
        if not (levels and household.may_wish) or household.pk in have_wishes:
            continue
        either = {dt.date.fromisoformat(date).weekday() for date in last.only_one_of}
        copy = WishList(
            resident=household,
            round=round_,
            party_size=min(last.party_size, household.household_size + guests),
            only_one_of=[date for weekday, date in same_weekday.items() if weekday in either],
            spend_at_most=last.spend_at_most,
            repeats_until=last.repeats_until,
            updated_at=last.updated_at,
        )
        copies.append(copy)
        wishes += [Wish(wish_list=copy, slot_id=pk, level=level) for pk, level in levels.items()]
        have_wishes.add(household.pk)
    due.update(repeats_until=None)
    WishList.objects.bulk_create(copies)
    Wish.objects.bulk_create(wishes, batch_size=2000)
    return len(copies)
