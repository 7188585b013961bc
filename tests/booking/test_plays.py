"""A seeded search for plays. No sequence of dealings may end with the same permits and more coupons than plain buying.

The plain buyer takes each place as soon as its slot is on sale. One exception follows from the rule on falls: those
after the full refund come back to nobody, so a place that is first taken then may be cheaper by that fall, and no more.
"""

from collections import Counter
from contextlib import suppress
from random import Random

import pytest
from django.db import transaction
from django.utils import timezone

from booking.models import Permit
from booking.rules import places, wallet
from booking.rules.refusals import Refusal
from booking.services import overrides
from booking.services.waiting import leave_waiting_list
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    WEDNESDAY,
    alter,
    at,
    breaches,
    buy,
    cancel,
    change,
    fill,
    fresh,
    join,
    make_beach,
    make_residents,
    make_staff,
    pass_time,
    release_and_grant,
    release_at,
    set_balance,
    slot_at,
)

STAGES = [at(MONDAY, 9), at(WEDNESDAY, 9), at(THURSDAY, 9), at(FRIDAY, 12), at(SATURDAY, 7), at(SATURDAY, 8)]
RELEASE, PLAYERS, SEEDS = 2, 45, range(4)


class Summer:
    """One seed's prices, and the stage at which the evening slot, full since the second, has room again."""

    def __init__(self, clock, seed, staff):
        self.clock, self.seed, self.staff = clock, seed, staff
        self.slots = [slot_at(*each) for each in ((SATURDAY, 18), (SATURDAY, 12), (SUNDAY, 12), (NEXT_MONDAY, 12))]

    def stages(self):
        random, evening = Random(self.seed), self.slots[0]
        has_room_again = random.randrange(2, len(STAGES))
        for stage, moment in enumerate(STAGES):
            prices = [random.choice([5, 20, 45, 70, 100]) for _ in self.slots]
            if stage == RELEASE:
                release_and_grant(self.clock, price=100)
            pass_time(self.clock, moment)
            for slot, price in zip(self.slots[: 3 + (stage >= RELEASE)], prices, strict=False):
                overrides.override_price(slot_ids=[slot.pk], price=price, reason="Test", staff=self.staff, now=moment)
            if stage in (1, has_room_again):
                alter(evening, capacity=fresh(evening).places_sold if stage == 1 else 1000)
            yield stage
        pass_time(self.clock, at(NEXT_MONDAY, 1))


def deal(random, resident, slots):
    slot, size = random.choice(slots), random.randint(1, 3)
    permit = random.choice([*resident.permits.active().order_by("pk")] or [None])
    given_up, entry = resident.permits.exclude(status="active").last(), resident.waiting_entries.waiting().first()
    dealings = {"buy": lambda: buy(resident, slot, size), "join": lambda: join(resident, slots[0], size)}
    if permit:
        dealings["cancel"] = lambda: cancel(permit)
        dealings["change"] = lambda: change(permit, slot, size)
        dealings["resize"] = lambda: change(permit, permit.slot, size)
        dealings["renew"] = lambda: (cancel(permit), buy(resident, permit.slot, permit.party_size))
    if given_up:
        dealings["buy back"] = lambda: buy(resident, given_up.slot, given_up.party_size)
    if entry:
        dealings["leave"] = lambda: leave_waiting_list(resident=resident, entry_id=entry.pk, now=timezone.now())
    with suppress(Refusal):
        dealings[random.choice(list(dealings))]()


def late_prices(resident):
    """By slot and place: what it first paid for those of its places that it first took after their full refund."""
    prices = {}
    for permit in resident.permits.active():
        for place in range(permit.party_size):
            first = resident.permits.filter(slot=permit.slot, party_size__gt=place).earliest("pk")
            if first.created_at > first.full_refund_until:
                prices[permit.slot_id, place] = first.places[place].paid
    return prices


def late_falls(resident, prices):
    """How much more the plain buyer paid for those places."""
    due = {(each.slot_id, n): place.due for each in resident.permits.active() for n, place in enumerate(each.places)}
    return sum(max(due[place] - price, 0) for place, price in prices.items())


def buy_plainly(resident, permits, slots, stage):
    for slot in slots:
        size = dict(permits).get(slot.pk)
        if size and stage == (RELEASE if slot.date == NEXT_MONDAY else 0):
            with suppress(Refusal):
                buy(resident, slot, size)


def outcome(resident):
    return set(resident.permits.active().values_list("slot", "party_size")), fresh(resident.budget).net


@pytest.fixture
def search(clock):
    make_beach(capacity=1000)
    release_at(100)
    staff, players = make_staff("Manager"), make_residents(PLAYERS, household_size=3)
    fill(slot_at(SATURDAY, 18), 1)
    for number, player in enumerate(players):
        set_balance(player, (900, 900, 750, 500)[number % 4])

    def plays(seed, tried):
        summer, random, start = Summer(clock, seed, staff), Random(seed), transaction.savepoint()
        turns = {player: Counter(random.choices(range(len(STAGES)), k=random.randint(2, 7))) for player in players}
        for stage in summer.stages():
            for player in players:
                for _ in range(turns[player][stage]):
                    deal(random, player, summer.slots)
        played, late = {each: outcome(each) for each in players}, {each: late_prices(each) for each in players}
        tried.update(Permit.objects.values_list("status", flat=True))
        tried.update(Permit.objects.values_list("source", flat=True))
        audit = breaches()
        transaction.savepoint_rollback(start)

        for stage in summer.stages():
            for player in players:
                buy_plainly(player, played[player][0], summer.slots, stage)
        plain = {each: outcome(each) for each in players}
        alike = [each for each in players if played[each][0] == plain[each][0]]
        tried["compared"] += len(alike)
        gains = [each for each in alike if played[each][1] > plain[each][1] + late_falls(each, late[each])]
        transaction.savepoint_rollback(start)
        return [(played[each], plain[each]) for each in gains], audit

    return plays


@pytest.mark.slow
def test_no_play_pays(search):
    tried = Counter()
    assert [search(seed, tried) for seed in SEEDS] == [([], [])] * len(SEEDS)
    assert tried["compared"] > 0.8 * PLAYERS * len(SEEDS)
    assert min(tried["cancelled"], tried["changed"], tried["waiting_list"]) >= 20, tried


WITHOUT = {
    "the wallet cap on refunds": (wallet, "withheld_by_cap", lambda *args: 0),
    "falls coming back": (overrides, "note_prices", lambda **options: None),
    "the price of buying back": (places, "_given_back", lambda *args: {}),
}


@pytest.mark.parametrize("rule", WITHOUT)
@pytest.mark.slow
def test_the_search_finds_a_play_when_a_rule_is_taken_away(search, monkeypatch, rule):
    monkeypatch.setattr(*WITHOUT[rule])
    assert any(search(seed, Counter())[0] for seed in SEEDS)
