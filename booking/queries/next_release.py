"""What the next release means for one household, as the portal and the e-mail before it both say."""

import datetime as dt
from dataclasses import dataclass

from django.utils import timezone

from booking.models import Resident, Round, TimeSlot, Wish
from booking.queries.rounds import moment_of_release, next_release
from booking.rules.grants import next_grant


@dataclass(frozen=True)
class Prospect:
    round: Round
    moment: dt.datetime
    due: int  # coupons
    lost: int  # those of them that the wallet cap would take, if the balance stays as it is
    wishes: int
    takes_wishes: bool


def prospect_of(resident: Resident | None, *, now: dt.datetime) -> Prospect | None:
    """None if no release is planned, or this holder has no part in it. With no holder, it has only the dates."""
    if resident and not resident.may_wish:
        return None
    if (round_ := next_release(timezone.localdate(now))) is None:
        return None
    given, lost = next_grant(resident) if resident and resident.verified_at else (0, 0)
    wishes = Wish.objects.filter(wish_list__resident=resident, wish_list__round=round_).count() if resident else 0
    takes_wishes = round_.slots.filter(status=TimeSlot.Status.OPEN).exists()
    return Prospect(round_, moment_of_release(round_, now=now), given + lost, lost, wishes, takes_wishes)
