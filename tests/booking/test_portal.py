import gzip
import re

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from booking.models import Beach, Permit, TimeSlot
from tests.city import (
    FRIDAY,
    MONDAY,
    NEXT_MONDAY,
    SATURDAY,
    SUNDAY,
    THURSDAY,
    TUESDAY,
    at,
    balance_of,
    books,
    buy,
    make_beach,
    make_resident,
    pass_time,
    release_at,
    slot_at,
    words,
)


def order(client, slot, **fields):
    return client.post(f"/slots/{slot.pk}/", {"party_size": 2, "max_price": 30, **fields}, follow=True)


def test_anyone_sees_the_prices_that_are_on_sale(client, on_sale):
    page = client.get(f"/?day={SUNDAY}")
    assert f"/slots/{slot_at(SUNDAY, 9).pk}/" in page.text
    assert f"/slots/{slot_at(NEXT_MONDAY, 9).pk}/" not in client.get(f"/?day={NEXT_MONDAY}").text
    assert "The next coupons come on Thursday 10 June" in words(page)
    assert "default-src 'self'" in page["Content-Security-Policy"]


def test_an_empty_city_says_so(client, db):
    assert "Nothing is on sale" in words(client.get("/"))


def test_each_state_of_a_slot_has_its_own_words(visitor, resident, clock):
    TimeSlot.objects.filter(pk=slot_at(TUESDAY, 9).pk).update(status="closed", status_reason="Storm")
    TimeSlot.objects.filter(pk=slot_at(TUESDAY, 12).pk).update(status="no_permit")
    buy(make_resident(household_size=10), slot_at(FRIDAY, 9), 10)
    buy(resident, slot_at(SATURDAY, 12))
    release_at(171)
    clock.move_to(at(MONDAY, 13))
    page = words(visitor.get(f"/beaches/{Beach.objects.get().pk}/"))
    once = ("Ended", "Closed", "Storm", "No permit needed", "Sold out", "Your permit")
    assert [page.count(state) for state in once] == [1] * len(once)
    assert page.count("Over your balance") == 16


@pytest.mark.slow
def test_a_day_takes_as_many_queries_for_thirty_beaches_as_for_thirteen_and_stays_light(visitor, clock):
    clock.move_to(at(THURSDAY, 3))  # when most days are on sale
    counts = []
    for numbers in (range(1, 13), range(13, 30)):
        for number in numbers:
            make_beach(f"Cove {number}", blocks=[(8, 11), (11, 14), (14, 17), (17, 20)])
        release_at(30)
        with CaptureQueriesContext(connection) as queries:
            page = visitor.get("/", headers={"accept-encoding": "gzip"})
        counts.append(len(queries))
    assert counts[0] == counts[1]

    html = gzip.decompress(page.content).decode()
    assets = set(re.findall(r'(?:src|href)="(/static/[^"]+|/theme.css)"', html))
    assert ("Cove 29" in html, len(assets)) == (True, 5)
    assert len(page.content) + sum(len(visitor.get(asset).getvalue()) for asset in assets) < 150_000


def test_buying_shows_the_permit_and_lists_it(visitor, clock):
    page = order(visitor, slot_at(SATURDAY, 12))
    assert str(Permit.objects.get()) in words(page)
    assert "140 coupons" in words(page)
    assert "Past" not in words(visitor.get("/permits/"))
    clock.move_to(at(SUNDAY, 9))
    assert "Past and cancelled Saturday 12 June, 12:00–15:00 Long Strand · 2 people" in words(visitor.get("/permits/"))


def test_pressing_buy_eleven_times_buys_once(visitor, resident):
    slot = slot_at(SATURDAY, 12)
    key = visitor.get(f"/slots/{slot.pk}/").context["offer"].request_key
    assert {order(visitor, slot, request_key=key).status_code for _ in range(11)} == {200}
    assert (Permit.objects.count(), balance_of(resident)) == (1, 140)


def test_the_form_starts_at_the_household_if_it_can_go(visitor):
    address = f"/slots/{slot_at(SATURDAY, 12).pk}/"
    assert visitor.get(address).context["offer"].chosen == 2
    release_at(150)
    assert visitor.get(address).context["offer"].chosen is None
    assert "300 coupons more than you have" in words(visitor.get(address))


def test_a_risen_price_is_shown_for_another_try(visitor):
    release_at(45)
    before = books()
    page = order(visitor, slot_at(SATURDAY, 12), party_size=1)
    assert page.status_code == 409
    assert "Nothing was bought. The price has risen from 30 to 45" in words(page)
    assert (page.context["offer"].price, page.context["offer"].chosen) == (45, 1)
    assert books() == before


@pytest.mark.parametrize(
    "fields",
    [{"party_size": "two"}, {"party_size": 10**30}, {"max_price": ""}, {"max_price": -1}, {"request_key": "\0"}],
)
def test_a_mangled_form_buys_nothing(visitor, fields):
    before = books()
    assert "Nothing was bought" in words(order(visitor, slot_at(SATURDAY, 12), **fields))
    assert books() == before


@pytest.mark.parametrize("address", ["/slots/0/", f"/slots/{10**30}/", "/permits/NOSUCH/", "/permits/%00/"])
def test_what_does_not_exist_is_not_found(visitor, address):
    assert visitor.get(address).status_code == 404


def test_a_permit_is_shown_to_its_holder_alone(client, resident):
    address = f"/permits/{buy(resident, slot_at(SATURDAY, 12)).code}/"
    assert client.get(address).url == f"/accounts/login/?next={address}"
    client.force_login(make_resident().user)
    assert client.get(address).status_code == 404
    assert "Long Strand" not in client.get("/permits/").text


def test_buying_needs_a_resident_and_a_form_of_ours(resident, admin_client):
    slot, strict = slot_at(SATURDAY, 12), Client(enforce_csrf_checks=True)
    strict.force_login(resident.user)
    assert "That form has expired" in words(order(strict, slot))
    assert "Only residents" in words(order(admin_client, slot))
    assert order(Client(), slot).redirect_chain[0][0].startswith("/accounts/login/")
    assert not Permit.objects.exists()


def test_names_stay_text(visitor, resident):
    slot = slot_at(SATURDAY, 12)
    code = buy(resident, slot).code
    Beach.objects.update(name="<script>1</script>", description="<script>2</script>", accessibility="<script>3")
    for address in ("/", f"/slots/{slot.pk}/", "/permits/", f"/permits/{code}/"):
        page = visitor.get(address).text
        assert "&lt;script&gt;1" in page
        assert re.findall("<script[^>]*>", page) == re.findall('<script src="/static/[^>]*>', page)


def test_healthz_says_when_the_night_is_overdue(client, on_sale, clock):
    pass_time(clock, at(TUESDAY, 2, 30))
    assert client.get("/healthz").status_code == 200
    pass_time(clock, at(TUESDAY, 3, 30))
    page = client.get("/healthz")
    assert (page.status_code, page.json()["night"]) == (503, "overdue")
