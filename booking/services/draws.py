"""Handing out what a draw has decided."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from django.db import transaction

from booking.models import Draw, Mail, Permit, Resident, Round, Wish, WishList
from booking.rules.refusals import Refusal
from booking.rules.sale import check_open
from booking.services.jobs import Lease
from booking.services.till import Till, open_till


@dataclass(frozen=True)
class Result:
    """One wish list's outcome, by slot id."""

    prices_won: dict[int, int] = field(default_factory=dict)
    chances: dict[int, float] | None = None  # None if wishes were served in order of lot
    was_left_out: bool = False


@transaction.atomic
def award_results(*, lease: Lease, results: Mapping[int, Result], now: dt.datetime) -> int:
    """Settle those of the wish lists that are not yet settled, and tell their residents. Return the permits issued."""
    lease.renew(now=now)
    unsettled = WishList.objects.filter(pk__in=results, drawn_at__isnull=True)
    slot_ids = {slot_id for result in results.values() for slot_id in result.prices_won}
    with open_till(slot_ids=slot_ids, resident_ids=list(unsettled.values_list("resident", flat=True)), now=now) as till:
        wish_lists = list(unsettled.order_by("pk"))  # under the locks, as an account may just have closed
        chargeable = set(Resident.objects.served_unasked().filter(pk__in=till.budgets).values_list("pk", flat=True))
        won = {}
        for wish_list in wish_lists:
            wins = results[wish_list.pk].prices_won if wish_list.resident_id in chargeable else {}
            for slot_id, price in wins.items():
                with suppress(Refusal):  # the slot was closed or cut since the market was made
                    won[wish_list.pk, slot_id] = _issue(till, wish_list, slot_id, price)
            till.tell(wish_list.resident_id, Mail.Kind.DRAW_RESULT, wish_list=wish_list)

    wishes = []
    for list_id, slot_id, level in Wish.objects.filter(wish_list__in=wish_lists).values_list(
        "wish_list", "slot", "level"
    ):
        chances, permit = results[list_id].chances, won.get((list_id, slot_id))
        chance = None if chances is None else chances.get(slot_id, 0.0)
        wishes.append(Wish(wish_list_id=list_id, slot_id=slot_id, level=level, chance=chance, permit=permit))
    # Every row conflicts. That is many times quicker than `bulk_update`, which builds a CASE for each.
    Wish.objects.bulk_create(
        wishes, update_conflicts=True, unique_fields=["wish_list", "slot"], update_fields=["chance", "permit"]
    )
    left_out = [each.pk for each in wish_lists if results[each.pk].was_left_out or each.resident_id not in chargeable]
    WishList.objects.filter(pk__in=left_out).update(was_left_out=True)
    unsettled.update(drawn_at=now)
    return len(won)


def _issue(till: Till, wish_list: WishList, slot_id: int, price: int) -> Permit:
    slot, party = till.slot(slot_id), wish_list.party_size
    check_open(slot, now=till.now)
    return till.issue(
        resident_id=wish_list.resident_id,
        slot=slot,
        party_size=party,
        price=price,
        on_credit=True,  # a slot's winners pay one price
        source=Permit.Source.DRAW,
    )


@transaction.atomic
def finish_draw(*, lease: Lease, draw: Draw, now: dt.datetime) -> None:
    """Open the round's sale."""
    lease.renew(now=now)
    Draw.objects.filter(pk=draw.pk).update(finished_at=now)
    Round.objects.filter(pk=draw.round_id).update(released_at=now)
