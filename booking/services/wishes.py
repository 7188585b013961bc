"""Stating wishes for the next round's draw."""

import datetime as dt
from collections.abc import Mapping

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.db.locks import lock_budgets
from booking.models import Resident, Round, TimeSlot, Wish, WishList
from booking.models.wishes import MOST_WISHES
from booking.queries.rounds import next_release
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import check_entitled, check_party


@transaction.atomic
def state_wishes(
    *, resident: Resident, round_id: int, party_size: int, levels: Mapping[int, int], now: dt.datetime
) -> WishList | None:
    """Replace the resident's wishes by a `Wish.Level` for each slot id. With none, the resident leaves the draw."""
    (budget,) = lock_budgets([resident.pk])
    check_entitled(budget.resident)
    # Read under the lock, which the grant takes too: wishes are in before their resident's grant, or refused.
    round_ = next_release(timezone.localdate(now))
    if round_ is None or round_.pk != round_id:
        raise Refusal(Reason.WISHES_CLOSED, _("Wishes are not being taken for these days."))
    if not levels:
        WishList.objects.filter(resident=resident, round=round_).delete()
        return None
    check_party(budget.resident, party_size)
    _check_wishes(round_, levels)

    wish_list, _created = WishList.objects.update_or_create(
        resident=resident, round=round_, defaults={"party_size": party_size, "updated_at": now}
    )
    wish_list.wishes.all().delete()
    Wish.objects.bulk_create(Wish(wish_list=wish_list, slot_id=slot, level=level) for slot, level in levels.items())
    return wish_list


def _check_wishes(round_: Round, levels: Mapping[int, int]) -> None:
    if len(levels) > MOST_WISHES:
        raise Refusal(Reason.BAD_WISH, _("You can wish for at most %(most)d time slots.") % {"most": MOST_WISHES})
    if not set(levels.values()) <= set(Wish.Level.values):
        raise Refusal(Reason.BAD_WISH, _("A wish is rated 1, 2 or 3."))
    if levels.keys() - set(round_.slots.filter(status=TimeSlot.Status.OPEN).values_list("pk", flat=True)):
        raise Refusal(
            Reason.BAD_WISH, _("One of these time slots is closed, or is not in this draw. Check them again.")
        )
