import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from booking.db.writes import Insert, SetNumbers, store
from booking.models import CouponBudget, Mail, Permit
from tests.city import SATURDAY, balance_of, make_resident, slot_at


def columns(row):
    return {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}


def permit_and_mail(resident, code):
    slot, now = slot_at(SATURDAY, 9), timezone.now()
    terms = {"party_size": 1, "price": 5, "request_key": "100% '); --", "created_at": now}
    permit = Permit(code=code, resident=resident, slot=slot, day_type=slot.day_type, **terms)
    details = {"subject": "¿Qué? %s", "list": [1, None]}
    return permit, Mail(kind="reminder", resident=resident, permit=permit, details=details, created_at=now, due_at=now)


@pytest.mark.parametrize("count", [1, 2], ids=["one statement on PostgreSQL", "in bulk"])
def test_rows_are_stored_as_they_stand_in_memory_and_learn_their_keys(on_sale, count):
    residents = [make_resident() for _ in range(count)]
    permits, mail = zip(*(permit_and_mail(each, f"CODE{each.pk}") for each in residents), strict=True)
    store(Insert(permits), SetNumbers(CouponBudget, "balance", {each.pk: 7 for each in residents}), Insert(mail))
    for row in (*permits, *mail):
        assert columns(row) == columns(type(row).objects.get(pk=row.pk))
        assert not row._state.adding
    assert [each.permit_id for each in mail] == [each.pk for each in permits]
    assert {balance_of(each) for each in residents} == {7}


def test_numbers_need_no_new_row_beside_them(on_sale):
    resident = make_resident()
    store(Insert([]), SetNumbers(CouponBudget, "balance", {resident.pk: 70_000}))
    assert balance_of(resident) == 70_000


def test_a_broken_constraint_is_djangos_error_and_numbers_no_row(on_sale):
    store(Insert([permit_and_mail(make_resident(), "SAME")[0]]))
    permit, mail = permit_and_mail(make_resident(), "SAME")
    with pytest.raises(IntegrityError), transaction.atomic():
        store(Insert([permit]), Insert([mail]))
    assert (permit.pk, mail.pk, Permit.objects.count()) == (None, None, 1)
