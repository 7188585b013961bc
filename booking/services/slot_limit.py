"""An edit that would put more slots on sale than a night can price is refused when it is made."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django.db import transaction
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from booking.models import Policy
from booking.queries import slot_limit
from booking.rules.refusals import Reason, Refusal
from booking.wording import number

_is_being_checked = ContextVar("is_being_checked", default=False)


class TooManySlots(Refusal):
    def __init__(self, *, count: int, date: dt.date, days: int) -> None:
        message = _(
            "This would put %(count)s time slots on sale at once, in the %(days)d days from %(date)s, and the limit is"
            " %(most)s. Use fewer beaches, longer time slots, or fewer release lead days."
        )
        most = number(slot_limit.MOST_SLOTS_ON_SALE)
        facts = {"count": number(count), "days": days, "date": date_format(date), "most": most}
        super().__init__(Reason.INVALID, message % facts)


@contextmanager
def within_slot_limit(*, now: dt.datetime) -> Iterator[None]:
    """Undo the enclosed edit if it goes past the limit. A city that is past it already may do what adds nothing.

    Inside another, it leaves the check to that one, so an import is judged once, by how it ends.
    """
    if _is_being_checked.get():
        yield
        return
    today, token = timezone.localdate(now), _is_being_checked.set(True)
    try:
        with transaction.atomic():
            before = slot_limit.excess_slots(today)
            yield
            for date, count in slot_limit.excess_slots(today).items():
                if count > before.get(date, 0):
                    raise TooManySlots(count=count, date=date, days=slot_limit.days_on_sale(Policy.current()))
    finally:
        _is_being_checked.reset(token)
