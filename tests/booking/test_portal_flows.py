"""Changing, cancelling, waiting and understanding, as pages."""

import datetime as dt

from django.template.loader import render_to_string
from django.utils import timezone

from booking.models import Policy, SlotPrice
from booking.services.overrides import override_price
from tests.city import (
    NEXT_MONDAY,
    SATURDAY,
    SUNDAY,
    TUESDAY,
    at,
    balance_of,
    buy,
    cancel,
    fill,
    make_staff,
    slot_at,
    words,
)


def set_price(slot, price):
    override_price(slot_ids=[slot.pk], price=price, reason="Regatta", staff=make_staff("Manager"), now=timezone.now())


def test_a_dear_or_full_slot_offers_others_near_it(visitor):
    def offered():
        return [other for other, _total in visitor.get(f"/slots/{slot_at(SATURDAY, 12).pk}/").context["alternatives"]]

    assert offered() == []
    set_price(slot_at(SUNDAY, 9), 10)
    set_price(slot_at(TUESDAY, 9), 10)
    assert offered() == [slot_at(SUNDAY, 9)]
    fill(slot_at(SATURDAY, 12), 10)
    assert offered()[:2] == [slot_at(SATURDAY, 9), slot_at(SATURDAY, 18)]


def test_why_shows_demand_against_places_and_the_history(client, on_sale, clock):
    slot = slot_at(SATURDAY, 12)
    SlotPrice.objects.update(interest=55, forecast_demand=9, places_left=10)
    page = words(client.get(f"/slots/{slot.pk}/why/"))
    assert "if all were free 55 People we expected at this price 9 Places left 10" in page
    clock.shift(dt.timedelta(hours=1))
    set_price(slot, 77)
    page = words(client.get(f"/slots/{slot.pk}/why/"))
    assert "City staff set this price: Regatta" in page
    assert "03:00 30 Mon 7 Jun, 04:00 Regatta 77" in page
    assert client.get(f"/slots/{slot_at(NEXT_MONDAY, 9).pk}/why/").status_code == 404


def test_a_cancellation_whose_refund_fell_is_shown_again(visitor, resident, clock):
    permit = buy(resident, slot_at(SATURDAY, 12), 2)
    clock.move_to(at(SATURDAY, 1))
    page = words(visitor.post(f"/permits/{permit.code}/cancel/", {"min_refund": 60}))
    assert "Your permit is unchanged. The refund has fallen from 60 to 30" in page
    assert "You get back 30 New balance 170" in page


def test_a_second_slot_of_a_day_is_offered_as_a_change(visitor, resident):
    permit, other = buy(resident, slot_at(SATURDAY, 12), 2), slot_at(SATURDAY, 9)
    address = f"/permits/{permit.code}/change/{other.pk}/"
    assert address in visitor.get(f"/slots/{other.pk}/").text
    assert "1 person 30 back costs 30, refund 60 leaves you 170" in words(visitor.get(address))
    assert "Your permit is unchanged" in words(visitor.post(address, {"party_size": 1}))
    for _ in range(2):
        visitor.post(address, {"party_size": 1, "max_price-1": 30, "min_refund-1": 60})
    assert (resident.permits.active().get().slot, balance_of(resident)) == (other, 170)


def test_my_coupons_warns_of_the_cap_and_tells_the_ledger_in_words(visitor, resident):
    Policy.objects.create(wallet_cap=150)
    cancel(buy(resident, slot_at(SATURDAY, 12)))
    page = words(visitor.get("/coupons/"))
    assert "On Thursday 10 June you get 100 coupons. You would miss out on 100 coupons" in page
    for line in ("Cancelled: Long Strand", "Bought: Long Strand", "Coupons for Monday 7 June onwards"):
        assert line in page


def test_the_citys_name_and_colour_are_settings_even_on_the_error_page(db, client, settings):
    settings.CITY_NAME, settings.COLOUR = "Port Example", "#402060"
    assert "--city: #402060" in client.get("/theme.css").text
    assert "Port Example" in render_to_string("500.html")
