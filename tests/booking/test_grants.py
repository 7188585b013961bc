import datetime as dt

from django.utils import timezone

from booking.models import LedgerEntry, ResidentGroup, Round
from booking.services.grants import grant_coupons, residents_owed
from booking.services.residents import verify_residents
from tests.city import FRIDAY, THURSDAY, at, balance_of, breaches, buy, make_resident, release_at, slot_at


def grant_next_round(clock, weeks_on=0):
    clock.move_to(at(THURSDAY + dt.timedelta(weeks=weeks_on), 3))
    release_at(30)
    round_ = Round.objects.filter(granted_at__isnull=False).last()
    grant_coupons(round_=round_, resident_ids=residents_owed(round_), now=timezone.now())
    return round_


def test_a_resident_verified_in_mid_round_gets_that_rounds_grant_once(on_sale):
    resident = make_resident(household_size=3, verified=False)
    assert balance_of(resident) == 0
    assert verify_residents(resident_ids=[resident.pk], now=timezone.now()) == 1
    assert verify_residents(resident_ids=[resident.pk], now=timezone.now()) == 0
    assert balance_of(resident) == 300


def test_grants_carry_over_and_top_up_to_the_cap(resident, clock):
    buy(resident, slot_at(FRIDAY, 9))
    balances = []
    for week in range(4):
        grant_next_round(clock, week)
        balances.append(balance_of(resident))
    assert balances == [370, 570, 600, 600]
    assert breaches() == []


def test_a_full_wallet_is_not_topped_up_again_after_spending(resident, clock):
    for week in range(3):
        round_ = grant_next_round(clock, week)
    buy(resident, round_.slots.first())
    assert grant_coupons(round_=round_, resident_ids=[resident.pk], now=timezone.now()) == 0
    assert balance_of(resident) == 570


def test_a_group_can_have_its_own_grant_even_of_nothing(on_sale):
    ResidentGroup.objects.bulk_create([ResidentGroup(name="Carers", grant=150), ResidentGroup(name="Guests", grant=0)])
    assert [balance_of(make_resident(group=name)) for name in ("Carers", "Guests", "Others")] == [300, 0, 200]


def test_nothing_is_granted_before_verification(on_sale, clock):
    resident = make_resident(verified=False)
    round_ = grant_next_round(clock)
    grant_coupons(round_=round_, resident_ids=[resident.pk], now=timezone.now())
    assert not LedgerEntry.objects.exists()
