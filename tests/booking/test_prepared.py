import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from booking.models import Permit
from booking.queries.prepared import Prepared
from tests.city import SATURDAY, SUNDAY, buy, make_resident, slot_at


def compose(resident_ids, dates, codes):
    permits = Permit.objects.active().filter(slot__date__in=dates, code__in=codes, resident__in=resident_ids)
    return permits.select_related("slot__round").select_for_update(no_key=True, of=["self"])


def state(permit):
    return [
        {name: value for name, value in vars(each).items() if name != "_state"}
        for each in (permit, permit.slot, permit.slot.round)
    ]


def test_a_prepared_query_sends_and_gives_what_its_queryset_does(on_sale):
    prepared = Prepared(compose)
    first, second = buy(make_resident(), slot_at(SATURDAY, 9)), buy(make_resident(), slot_at(SUNDAY, 9))
    one, other = (([each.resident_id], [each.slot.date], [each.code]) for each in (first, second))
    both = [a + b for a, b in zip(one, other, strict=True)]
    for keys, count in ((one, 1), (other, 1), ((*one[:2], other[2]), 0), (both, 2)):
        with CaptureQueriesContext(connection) as queries:
            found, expected = [state(each) for each in prepared(*keys)], [state(each) for each in compose(*keys)]
        assert (found, len(found)) == (expected, count)
        assert [query["sql"] for query in queries] == [queries[1]["sql"]] * 2


def test_a_function_that_alters_its_keys_cannot_be_prepared(db):
    with pytest.raises(TypeError, match="as it is"):
        Prepared(lambda codes: Permit.objects.filter(code__in=[code.upper() for code in codes]))(["abc"])
