"""Households whose wishes are drawn together or not at all.

One states the wishes and hands out a link. Each that follows it keeps its own party, coupons and limit on spending,
and holds a copy of the rest. A list's own row guards whom it goes with, since both households' services change that.
"""

import datetime as dt
import secrets

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.db.locks import lock_budgets
from booking.models import Resident, TimeSlot, Wish, WishList
from booking.models.wishes import MOST_TOGETHER
from booking.news import News, Touch
from booking.queries.rounds import next_release
from booking.queries.wishes import levels_of
from booking.rules.refusals import Reason, Refusal
from booking.rules.sale import check_entitled, check_party
from booking.services.outbox import tell


@transaction.atomic
def share_wishes(*, resident: Resident, now: dt.datetime) -> WishList:
    """Give its wishes a `link_key`, if they have none."""
    check_entitled(lock_budgets([resident.pk])[0].resident)
    if (wish_list := _open_lists(now).filter(resident=resident).first()) is None:
        raise Refusal(Reason.BAD_WISH, _("Save some wishes first."))
    if wish_list.goes_with_id:
        raise Refusal(Reason.BAD_LINK, _("You go with another household already. Others can use its link too."))
    wish_list.link_key = wish_list.link_key or secrets.token_urlsafe(16)
    wish_list.save(update_fields=["link_key"])
    return wish_list


def shared_wishes(key: str, *, now: dt.datetime) -> WishList:
    if not (key and key.isprintable() and (wish_list := _open_lists(now).filter(link_key=key).first())):
        raise Refusal(Reason.BAD_LINK, _("This link has been withdrawn, or its draw is over."))
    return wish_list


@transaction.atomic
def go_together(*, resident: Resident, key: str, party_size: int, now: dt.datetime) -> WishList:
    """Replace the household's wishes by those behind the link. Doing so again only sets the party."""
    budgets = {each.pk: each for each in lock_budgets([resident.pk, shared_wishes(key, now=now).resident_id])}
    household, first = budgets[resident.pk].resident, shared_wishes(key, now=now)
    check_entitled(household)
    check_party(household, party_size)
    if first.resident_id == resident.pk:
        raise Refusal(Reason.BAD_LINK, _("This is your own link. Send it to the household that you want to go with."))
    if first.companions.exclude(resident=resident).count() + 1 >= MOST_TOGETHER:
        raise Refusal(Reason.BAD_LINK, _("At most %(most)d households can go together.") % {"most": MOST_TOGETHER})
    terms = {"party_size": party_size, "updated_at": now, "repeats_until": None}
    own = WishList.objects.update_or_create(resident=resident, round=first.round, defaults=terms)[0]
    if own.goes_with_id != first.pk:
        part_company(wish_list=own, now=now)
        own.goes_with = first
        own.save(update_fields=["goes_with"])
        _copy(first, to=own)
        tell([Touch(first.resident_id, News.COMPANION_JOINED)], now=now)
    return own


@transaction.atomic
def go_alone(*, resident: Resident, now: dt.datetime) -> None:
    """Everyone keeps the wishes as they stand."""
    lock_budgets([resident.pk])
    for wish_list in _open_lists(now).filter(resident=resident):
        part_company(wish_list=wish_list, now=now)


def part_company(*, wish_list: WishList, now: dt.datetime) -> None:
    """For a caller that holds its budget. Its link stops working, and those left behind are told."""
    left_behind = WishList.objects.filter(Q(goes_with=wish_list) | Q(pk=wish_list.goes_with_id or 0))
    tell([Touch(pk, News.COMPANION_LEFT) for pk in left_behind.values_list("resident", flat=True)], now=now)
    wish_list.companions.update(goes_with=None)
    wish_list.goes_with, wish_list.link_key = None, ""
    wish_list.save(update_fields=["goes_with", "link_key"])


def leave_draws(*, wish_lists: QuerySet[WishList], now: dt.datetime) -> None:
    for wish_list in wish_lists:
        part_company(wish_list=wish_list, now=now)
    wish_lists.delete()


def keep_in_step(*, wish_list: WishList, now: dt.datetime) -> None:
    """For one that has just been saved: its companions follow it, and if it was following, it has gone its own way."""
    if wish_list.goes_with and _said(wish_list.goes_with) != _said(wish_list):
        part_company(wish_list=wish_list, now=now)
    behind = [each for each in wish_list.companions.select_for_update(no_key=True) if _said(each) != _said(wish_list)]
    for companion in behind:
        _copy(wish_list, to=companion)
    tell([Touch(companion.resident_id, News.WISHES_FOLLOWED) for companion in behind], now=now)


def _open_lists(now: dt.datetime) -> QuerySet[WishList]:
    return WishList.objects.filter(round=next_release(timezone.localdate(now)))


def _said(wish_list: WishList) -> object:
    """A wish for a slot that has been closed is not on the sheet, and so is no difference."""
    open_wishes = wish_list.wishes.filter(slot__status=TimeSlot.Status.OPEN)
    return dict(open_wishes.values_list("slot", "level")), wish_list.only_one_of


def _copy(wish_list: WishList, *, to: WishList) -> None:
    to.only_one_of = wish_list.only_one_of
    to.save(update_fields=["only_one_of"])
    to.wishes.all().delete()
    Wish.objects.bulk_create(Wish(wish_list=to, slot_id=pk, level=level) for pk, level in levels_of(wish_list).items())
