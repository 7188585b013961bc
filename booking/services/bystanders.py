"""Those who hold no permit for a slot, and still need to hear when staff alter it."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.db.models import Exists, OuterRef

from booking.models import Permit, TimeSlot, WaitingEntry, Wish
from booking.news import News, Touch, about
from booking.rules.windows import claim_until
from booking.services.claims import lost_permits, those_that_fit

Status = TimeSlot.Status
ClaimChange = tuple[Permit, dt.datetime | None]  # a withdrawn permit, and the end of its new claim, if it has one
NEWS_OF_STATUS: dict[str, News] = {
    Status.OPEN: News.NOW_OPEN,
    Status.CLOSED: News.NOW_CLOSED,
    Status.NO_PERMIT: News.NOW_FREE,
}


@dataclass(frozen=True)
class Bystanders:
    """Of one slot, as it is before the alteration. Parties are given by their households' ids."""

    slot: TimeSlot
    lost: list[Permit]
    waiting: dict[int, int] = field(default_factory=dict)
    wishing: dict[int, int] = field(default_factory=dict)
    sent_off_list: set[int] = field(default_factory=set)  # or off set-aside places, by an earlier closure

    def claims(self, free: int, *, has_grown: bool, now: dt.datetime) -> list[ClaimChange]:
        """The claims that begin or end, with so many places free. New ones are made only when the room has grown."""
        fitting = set(those_that_fit(free, (lost for lost in self.lost if has_grown or lost.claim_until)))
        until = claim_until(self.slot, now=now)
        return [
            (lost, until if lost in fitting else None)
            for lost in self.lost
            if (lost in fitting) != bool(lost.claim_until)
        ]

    def news(self, *, status: str, capacity: int, reason: str, claims: Sequence[ClaimChange]) -> Iterator[Touch]:
        slot, facts = self.slot, about(self.slot, reason=reason, capacity=capacity)
        for lost, until in claims:
            if until:
                yield Touch(lost.resident_id, News.FIRST_CLAIM, about(slot, moment=until.isoformat()))
            elif status == slot.status:
                yield Touch(lost.resident_id, News.CLAIM_LOST, facts)
        if status != slot.status:
            turned_away = {lost.resident_id for lost in self.lost} | self.sent_off_list
            for pk in sorted(turned_away - {lost.resident_id for lost, until in claims if until}):
                yield Touch(pk, NEWS_OF_STATUS[status], facts)
            to_wishers = {Status.OPEN: News.WISH_RESUMED, Status.CLOSED: News.WISH_PAUSED}.get(Status(status))
            yield from (Touch(pk, to_wishers or News.NOW_FREE, facts) for pk in self.wishing)
        if status == Status.OPEN:
            parties = self.waiting | self.wishing
            yield from (Touch(pk, News.TOO_LARGE, facts) for pk in parties if capacity < parties[pk] <= slot.capacity)


def bystanders_of(slots: Sequence[TimeSlot]) -> list[Bystanders]:
    lost = lost_permits(slots)
    found = {slot.pk: Bystanders(slot, lost[slot.pk]) for slot in slots}
    for entry in WaitingEntry.objects.waiting().filter(slot__in=slots):
        found[entry.slot_id].waiting[entry.resident_id] = entry.party_size
    wishes = Wish.objects.filter(slot__in=slots, wish_list__drawn_at__isnull=True).order_by("pk")
    for slot_id, resident_id, party in wishes.values_list("slot", "wish_list__resident", "wish_list__party_size"):
        found[slot_id].wishing[resident_id] = party
    later = WaitingEntry.objects.filter(slot=OuterRef("slot"), resident=OuterRef("resident"), pk__gt=OuterRef("pk"))
    lapsed = WaitingEntry.objects.filter(
        ~Exists(later),
        slot__in=[slot for slot in slots if slot.status != Status.OPEN],
        status=WaitingEntry.Status.LAPSED,
    )
    for slot_id, resident_id in lapsed.values_list("slot", "resident"):
        found[slot_id].sent_off_list.add(resident_id)
    # They have no claim, since their places go back to what they were set aside for.
    withdrawn = Permit.objects.filter(slot__in=slots, status=Permit.Status.REVOKED, ended_by_suspension=False)
    for slot_id, resident_id in withdrawn.exclude(set_aside="").values_list("slot", "resident"):
        found[slot_id].sent_off_list.add(resident_id)
    return list(found.values())
