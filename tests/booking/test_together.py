"""Wishes that are drawn together or not at all."""

import pytest
from django.utils import timezone

from booking import tasks
from booking.db import locks
from booking.models import Job, Round, User, WishList
from booking.pricing.audit import draws_replay
from booking.pricing.night import run_request
from booking.pricing.slots_to_price import SlotsToPrice
from booking.queries.wishes import levels_of
from booking.rules.refusals import Reason
from booking.services import batches
from booking.services.accounts import close_account
from booking.services.jobs import request_job
from booking.services.together import go_alone, go_together, share_wishes
from tests.city import (
    NEXT_SATURDAY,
    NEXT_SUNDAY,
    THURSDAY,
    alter,
    at,
    balance_of,
    fresh,
    letters_to,
    make_resident,
    make_residents,
    make_staff,
    refused,
    set_balance,
    slot_at,
    wish,
    words,
)
from tests.forms import Form

pytestmark = pytest.mark.usefixtures("audited", "solver_in_process")


def lead(resident, levels, party_size=2, **terms):
    wish(resident, levels, party_size, **terms)
    return share_wishes(resident=resident, now=timezone.now()).link_key


def follow(resident, key, party_size=2):
    return go_together(resident=resident, key=key, party_size=party_size, now=timezone.now())


def won(resident):
    return {(permit.slot_id, permit.price) for permit in resident.permits.active()}


@pytest.mark.parametrize("forced", [False, True], ids=["by shares", "in order of lot"])
@pytest.mark.slow
def test_they_win_the_same_slots_or_none_and_each_pays_for_its_own(clock, monkeypatch, forced):
    monkeypatch.setattr(locks, "BUDGETS_AT_A_TIME", 3)
    firsts, seconds = make_residents(12), make_residents(12, household_size=1)
    keys = [lead(first, {slot_at(NEXT_SATURDAY, 12): 3, slot_at(NEXT_SATURDAY, 9): 2}) for first in firsts]
    for second, key in zip(seconds, keys, strict=True):
        follow(second, key, 1)
    clock.move_to(at(THURSDAY, 3))
    if forced:
        run_request(
            job_id=request_job(name=Job.Name.FORCED_RELEASE, staff=make_staff("Manager"), now=timezone.now()).pk
        )
    else:
        tasks.tick()
    assert [won(each) for each in firsts] == [won(each) for each in seconds]
    assert sum(bool(won(each)) for each in firsts) == 6
    second = next(each for each in seconds if won(each))
    assert fresh(second.budget).net == 200 - second.permits.get().price
    assert "You got 1 permit in the draw" in letters_to(second)
    assert list(draws_replay()) == []


def test_a_cut_after_the_lots_are_drawn_leaves_room_for_one_and_seats_neither(clock, monkeypatch):
    monkeypatch.setattr(locks, "BUDGETS_AT_A_TIME", 1)
    first, second = make_residents(2)
    slot, award = slot_at(NEXT_SATURDAY, 12), batches.award_results
    follow(second, lead(first, {slot: 3}))

    def cut_first(**terms):
        assert all(result.prices_won for result in terms["results"].values())
        alter(slot, capacity=3)
        return award(**terms)

    monkeypatch.setattr(batches, "award_results", cut_first)
    clock.move_to(at(THURSDAY, 3))
    tasks.tick()
    assert (won(first), won(second), fresh(slot.round).released_at is not None) == (set(), set(), True)


def test_together_they_spend_what_the_tightest_can_for_each_person():
    rich, poor = make_resident(), make_resident(household_size=3)
    set_balance(poor, 90)
    slot = slot_at(NEXT_SATURDAY, 12)
    follow(poor, lead(rich, {slot: 3}, spend_at_most=50), 3)
    wishers = SlotsToPrice(slots=[slot], rounds=Round.objects.all(), now=timezone.now()).wishers
    assert (wishers.party.tolist(), wishers.balance.tolist(), wishers.spend_at_most) == ([5], [150], {0: 125})
    assert balance_of(poor) == 90


def test_those_who_follow_stay_together_if_the_first_is_passed_over():
    first, *others = make_residents(3)
    key = lead(first, {(slot := slot_at(NEXT_SATURDAY, 12)): 3})
    for resident in others:
        follow(resident, key)
    User.objects.filter(resident=first).update(is_active=False)
    assert SlotsToPrice(slots=[slot], rounds=Round.objects.all(), now=timezone.now()).wishers.party.tolist() == [4]


def test_those_who_follow_are_kept_in_step_until_either_goes_its_own_way():
    first, second, third = make_residents(3)
    saturday, sunday = {slot_at(NEXT_SATURDAY, 12): 3}, {slot_at(NEXT_SUNDAY, 12): 2}
    key = lead(first, saturday)
    behind, other = follow(second, key), follow(third, key)
    wish(first, sunday, only_one_of=[NEXT_SUNDAY])
    assert (levels_of(behind), fresh(behind).only_one_of) == ({slot_at(NEXT_SUNDAY, 12).pk: 2}, [str(NEXT_SUNDAY)])
    assert "has changed its wishes" in letters_to(second)
    assert wish(second, sunday, only_one_of=[NEXT_SUNDAY], spend_at_most=80).goes_with is not None
    assert wish(second, saturday).goes_with is None
    close_account(resident=first, now=timezone.now())
    assert (fresh(other).goes_with, len(levels_of(other))) == (None, 1)
    assert "no longer goes with yours" in letters_to(third)


def test_a_link_has_limits(clock):
    first, *others = make_residents(5)
    key, unverified = lead(first, {slot_at(NEXT_SATURDAY, 12): 3}), make_resident(verified=False)
    for resident, tried, code in [
        (first, key, Reason.BAD_LINK),
        (others[0], "", Reason.BAD_LINK),
        (unverified, key, Reason.NOT_VERIFIED),
    ]:
        with refused(code):
            follow(resident, tried)
    with refused(Reason.BAD_PARTY_SIZE):
        follow(others[0], key, 3)
    for resident in others[:3]:
        follow(resident, key)
    with refused(Reason.BAD_LINK, "At most 4"):
        follow(others[3], key)
    with refused(Reason.BAD_LINK):
        share_wishes(resident=others[0], now=timezone.now())
    go_alone(resident=first, now=timezone.now())
    with refused(Reason.BAD_LINK, "withdrawn"):
        follow(others[3], key)
    assert not WishList.objects.exclude(goes_with=None).exists()


def test_the_pages_name_neither_household_to_the_other(resident, visitor, manager):
    first, by_phone = make_residents(2)
    key = lead(first, {slot_at(NEXT_SATURDAY, 12): 3})
    form = Form(visitor, f"/wishes/with/{key}/", "party_size")
    after = form.send()
    assert "2 households go together, with 4 people in all" in words(after)
    assert first.name not in form.page.text + after.text + visitor.get("/account/data/").text
    assert resident.name not in letters_to(first)
    at_the_counter = Form(manager, f"/admin/counter/{by_phone.pk}/wishes/", "link")
    assert "3 households go together" in words(at_the_counter.send(link=f" https://example.org/wishes/with/{key}/ "))
