import io
import zipfile

import pytest
from django.core.management import CommandError, call_command

from booking.models import (
    CouponBudget,
    LedgerEntry,
    Permit,
    PricingArchive,
    Resident,
    Round,
    SlotPrice,
    TimeSlot,
    WaitingEntry,
    WishList,
)
from booking.pricing.audit import current_prices_are_equilibria
from booking.pricing.night import run_night
from booking.rules import wallet
from booking.services import prices
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_SATURDAY,
    NEXT_SUNDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    at,
    breaches,
    buy,
    cancel,
    fill,
    join,
    make_beach,
    make_residents,
    release_and_grant,
    release_at,
    set_balance,
    slot_at,
    wish,
)


def unbudgeted(permit):
    Resident.objects.create(name="No budget", group=permit.resident.group)


def slot_of(permit):
    return TimeSlot.objects.filter(pk=permit.slot_id)


def move_sundays_permit_to(slot):
    Permit.objects.filter(slot__date=SUNDAY).update(slot=slot)


def end_unrecorded(permit, status):
    Permit.objects.filter(pk=permit.pk).update(status=status, ended_at=permit.created_at)


def wait_unchecked(permit, **ending):
    terms = {"party_size": 1, "max_price": 1, "lot": 1, "created_at": permit.created_at}
    ended_at = permit.created_at if ending else None
    permit.resident.waiting_entries.create(slot=slot_at(FRIDAY, 9), ended_at=ended_at, **terms, **ending)


DAMAGE = {
    "Resident {resident} has a balance of 7": lambda permit: CouponBudget.objects.update(balance=7),
    "has no coupon budget": unbudgeted,
    "Ledger entry {entry} leaves 1,": lambda permit: permit.entries.update(balance_after=1),
    "a grant that resident {resident} was not owed": lambda permit: Resident.objects.update(verified_at=None),
    "Slot {slot} has permits for 1, 2 places sold": lambda permit: slot_of(permit).update(places_sold=2),
    "Slot {slot} has permits for 11": lambda permit: Permit.objects.update(party_size=11),
    "Resident {resident} holds 2 permits": lambda permit: move_sundays_permit_to(slot_at(SATURDAY, 9)),
    "overlaps another of resident {resident}": lambda permit: move_sundays_permit_to(permit.slot),
    "is not of its slot's day type": lambda permit: move_sundays_permit_to(slot_at(FRIDAY, 9)),
    "Permit {permit} is active and cost 30, but its resident was charged 0": lambda permit: (
        permit.entries.all().delete()
    ),
    "charged 30 and refunded 5": lambda permit: LedgerEntry.objects.create(
        budget_id=permit.resident_id,
        kind="refund",
        amount=5,
        balance_after=145,
        permit=permit,
        created_at=permit.created_at,
    ),
    "Slot {slot} has a price of 31": lambda permit: slot_of(permit).update(price=31),
    "Permit {permit} is changed": lambda permit: end_unrecorded(permit, "changed"),
    "Permit {permit} was changed, but nothing replaces it": lambda permit: end_unrecorded(permit, "changed"),
    "replaces one that its resident did not change": lambda permit: Permit.objects.filter(slot__date=SUNDAY).update(
        replaces=permit
    ),
    "Ledger entry {entry} is for another resident's permit": lambda permit: permit.entries.update(
        budget=make_residents(1)[0].pk
    ),
    "Permit {permit} is valid for slot {slot}, which is not open": lambda permit: slot_of(permit).update(
        status="closed"
    ),
    "Permit {permit} came from a waiting list": lambda permit: Permit.objects.update(source="waiting_list"),
    "a permit that it did not agree to": lambda permit: wait_unchecked(permit, status="served", permit_id=permit.pk),
    "or an account that is closed": lambda permit: (
        wait_unchecked(permit),
        Resident.objects.update(closed_at=permit.created_at),
    ),
    "Permit {permit} and the gate's records disagree": lambda permit: Permit.objects.update(
        admitted_at=permit.created_at
    ),
    "on whether it was used, or by how many": lambda permit: Permit.objects.update(people_inside=1),
    "Slot {slot} has freed 1 places": lambda permit: slot_of(permit).update(places_freed=1),
    "Resident {resident} owes 5": lambda permit: CouponBudget.objects.update(balance=0, owed=5),
    "and got 0 of a fall of 10": lambda permit: Permit.objects.update(lowest_price=20),
    "has a lowest price of 20, which is not": lambda permit: Permit.objects.update(lowest_price=20, fall_is_due=True),
    "withholds 3, which no later grant": lambda permit: permit.entries.update(withheld=3),
    "was refunded 100%, which its terms": lambda permit: (
        cancel(permit),
        Permit.objects.update(full_refund_until=at(MONDAY, 1)),
    ),
    "Slot {slot} keeps 2 places for first claims": lambda permit: slot_of(permit).update(places_claimed=2),
    "a waiting list that nobody is on": lambda permit: slot_of(permit).update(places_kept=2),
    "though resident {resident} is suspended": lambda permit: Resident.objects.update(suspended_at=permit.created_at),
    "Slot {slot} does not agree": lambda permit: slot_of(permit).update(date=FRIDAY),
    "starts before an earlier one ends": lambda permit: Round.objects.exclude(start_date=MONDAY).update(
        start_date=SUNDAY
    ),
}


@pytest.mark.parametrize("finding", DAMAGE)
def test_planted_damage_is_found_and_named(resident, finding):
    permit = buy(resident, slot_at(SATURDAY, 12))
    buy(resident, slot_at(SUNDAY, 12))
    named = finding.format(resident=resident.pk, slot=permit.slot_id, entry=permit.entries.get().pk, permit=permit)
    assert breaches() == []
    DAMAGE[finding](permit)
    assert named in " ".join(breaches())


def test_a_refund_that_passed_the_wallet_cap_is_found(resident, clock, monkeypatch):
    set_balance(resident, 600)
    permit = buy(resident, slot_at(SATURDAY, 12))
    release_and_grant(clock)
    monkeypatch.setattr(wallet, "withheld_by_cap", lambda *args: 0)
    cancel(permit)
    assert "than the cap allows" in " ".join(breaches())


def test_a_fall_that_did_not_reach_a_holder_is_found(resident, clock, monkeypatch):
    buy(resident, slot_at(SATURDAY, 12))
    monkeypatch.setattr(prices, "note_prices", lambda **options: None)
    clock.move_to(at(TUESDAY, 3))
    release_at(10)
    assert "not the lowest that was posted" in " ".join(breaches())


def test_a_list_that_served_someone_after_they_had_left_is_found(resident):
    (holder,) = fill(slot_at(SATURDAY, 12), 10)
    join(resident, holder.slot)
    cancel(holder)
    WaitingEntry.objects.update(leaves_at=at(MONDAY, 2))
    assert "after the time that it chose" in " ".join(breaches())


def test_a_draw_that_passed_a_households_limits_is_found(resident, clock, solver_in_process):
    wish(resident, {slot_at(NEXT_SATURDAY, 12): 3, slot_at(NEXT_SUNDAY, 12): 3})
    clock.move_to(at(THURSDAY, 3))
    run_night(date=THURSDAY)
    WishList.objects.update(spend_at_most=1, only_one_of=[str(NEXT_SATURDAY), str(NEXT_SUNDAY)])
    assert [("more than it would spend" in each, "only one" in each) for each in breaches()] == [
        (True, False),
        (False, True),
    ]


def test_the_command_fails_on_a_breach(resident, capsys):
    CouponBudget.objects.update(balance=7)
    with pytest.raises(CommandError, match="audit failed"):
        call_command("audit")
    assert f"Resident {resident.pk} has a balance of 7" in capsys.readouterr().out


def test_prices_are_checked_against_the_archived_market(clock, solver_in_process):
    make_beach()
    make_residents(60)
    run_night(date=MONDAY)
    assert list(current_prices_are_equilibria()) == []

    SlotPrice.objects.update(equilibrium_price=5)
    assert "not in its archive" in next(current_prices_are_equilibria())

    altered = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(PricingArchive.objects.get().content)) as old, zipfile.ZipFile(altered, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b",10\n", b",5\n") if "goods" in name else old.read(name))
    PricingArchive.objects.update(content=altered.getvalue())
    assert "not an equilibrium" in next(current_prices_are_equilibria())

    PricingArchive.objects.all().delete()
    assert "no archive" in next(current_prices_are_equilibria())
