"""Changes to the city's rules. Permits keep the terms of their sale, so those touched are the ones who have wished."""

import datetime as dt
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from booking.models import Policy, Resident, ResidentGroup, WaitingEntry, WishList
from booking.news import News, Touch
from booking.queries.rounds import moment_of_release, next_release
from booking.rules.grants import grant_for
from booking.services.calendar import date_releases
from booking.services.outbox import tell
from booking.services.slot_limit import within_slot_limit


@transaction.atomic
def save_policy(*, policy: Policy, now: dt.datetime) -> list[Touch]:
    has_fewer_guests = policy.most_guests < Policy.current().most_guests
    with within_slot_limit(now=now), telling_wishers(now=now) as touched:
        policy.save()
        date_releases(policy=policy)
    return touched + tell(cut_parties() if has_fewer_guests else (), now=now)


def cut_parties(*, among: Collection[int] | None = None) -> list[Touch]:
    """Wishes and waiting lists for more people than a household may now bring are cut. The caller tells them."""
    guests, cut = Policy.current().most_guests, {}
    for asked in (WishList.objects.filter(drawn_at=None), WaitingEntry.objects.waiting()):
        too_large = asked.filter(party_size__gt=F("resident__household_size") + guests)
        own = too_large if among is None else too_large.filter(resident__in=among)
        for pk, resident_id, size in own.values_list("pk", "resident", "resident__household_size"):
            cut[resident_id] = size + guests
            asked.filter(pk=pk).update(party_size=size + guests)
    news = News.FEWER_GUESTS if guests or among is None else News.PARTY_CUT
    return [Touch(pk, news, {"size": cut[pk]}) for pk in sorted(cut)]


@transaction.atomic
def save_group(*, group: ResidentGroup, now: dt.datetime) -> list[Touch]:
    with telling_wishers(now=now) as touched:
        group.save()
    return touched


@contextmanager
def telling_wishers(*, now: dt.datetime, among: list[int] | None = None) -> Iterator[list[Touch]]:
    """Tell those for whom the enclosed change moves the draw, or its grant. The list is filled afterwards."""
    touched: list[Touch] = []
    before = _promises(now, among)
    yield touched
    for (pk, news), facts in _promises(now, among).items():
        if before.get((pk, news), facts) != facts:
            touched.append(Touch(pk, news, facts))
    tell(touched, now=now)


def _promises(now: dt.datetime, among: list[int] | None) -> dict[tuple[int, News], dict[str, object]]:
    """What the page of wishes says to each household that has some."""
    if (round_ := next_release(timezone.localdate(now))) is None:
        return {}
    policy, promises = Policy.current(), dict[tuple[int, News], dict[str, object]]()
    drawn_at = moment_of_release(round_, now=now)
    wishers = Resident.objects.entitled().filter(pk__in=WishList.objects.filter(round=round_).values("resident"))
    for resident in (wishers if among is None else wishers.filter(pk__in=among)).select_related("group").order_by("pk"):
        coupons, _ = grant_for(
            people=resident.household_size, group_grant=resident.group.grant, balance=0, policy=policy
        )
        promises[resident.pk, News.DRAW_MOVED] = {"moment": drawn_at.isoformat()}
        promises[resident.pk, News.GRANT_CHANGED] = {
            "coupons": coupons,
            "cap": policy.wallet_cap * resident.household_size,
        }
    return promises
