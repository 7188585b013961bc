"""The gate."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils import timezone

from booking.db.locks import lock_slots
from booking.models import Admission, Beach, Permit, Policy, User, Verdict
from booking.queries.gate import in_force
from booking.rules.lots import is_asked_for_proof

EARLY = dt.timedelta(minutes=15)  # how long before its slot a party is let in
MOST_OFFLINE_ENTRIES = 10_000


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    permit: Permit | None = None

    @property
    def proof_of(self) -> str | None:
        """The household's name, if the attendant is to ask for proof of it. Otherwise the gate sees no name."""
        is_entering = self.verdict in (Verdict.VALID, Verdict.ADMITTED)
        if self.permit and is_entering and is_asked_for_proof(self.permit, percent=Policy.current().proof_percent):
            return self.permit.resident.name
        return None


@dataclass(frozen=True)
class OfflineEntry:
    code: str
    time: dt.time | None = None  # by the city's clock; a mere tick repeats an earlier list, or means the start


def look_up(*, code: str, beach: Beach, now: dt.datetime) -> Answer:
    """What `admit` would say. It admits nobody."""
    permit = Permit.objects.with_places().filter(code=Permit.normalise_code(code)).first()
    permit = permit and in_force(permit)
    return Answer(_judge(permit, beach, now), permit)


@transaction.atomic
def admit(*, code: str, beach: Beach, staff: User, now: dt.datetime, nonce: str = "") -> Answer:
    """Let a party in, once. Repeating the request with the same `nonce` gives the same answer."""
    lock_slots(Permit.objects.filter(code=Permit.normalise_code(code)).values_list("slot", flat=True))
    answer = look_up(code=code, beach=beach, now=now)
    if (permit := answer.permit) is None:
        return answer
    if answer.verdict == Verdict.VALID:
        _record(Admission(permit=permit, beach=beach, admitted_at=now, nonce=nonce, made_by=staff, created_at=now))
    elif not (nonce and permit.admissions.filter(nonce=nonce).exists()):
        return answer
    return Answer(Verdict.ADMITTED, permit)


@transaction.atomic
def record_offline_entries(
    *, entries: Sequence[OfflineEntry], beach: Beach, staff: User, now: dt.datetime
) -> list[Answer]:
    """Record parties that were let in from a printed list, whatever their permits turn out to be. Safe to repeat."""
    named = Permit.objects.filter(code__in={Permit.normalise_code(entry.code) for entry in entries})
    lock_slots(named.values_list("slot", flat=True))
    current: dict[Permit, Permit] = {}  # one object for each, under however many codes it is named
    permits = {each.code: current.setdefault(found := in_force(each), found) for each in named.with_places()}
    earlier = Admission.objects.filter(permit__in=current)
    known = {(each.permit_id, each.admitted_at): each.verdict for each in earlier}
    sent_before = dict(earlier.filter(offline=True).values_list("permit", "admitted_at"))
    answers = []
    for entry in entries:
        if (permit := permits.get(Permit.normalise_code(entry.code))) is None:
            answers.append(Answer(Verdict.UNKNOWN))
            continue
        at = sent_before.get(permit.pk, permit.slot.starts_at)
        if entry.time:
            at = timezone.make_aware(dt.datetime.combine(permit.slot.date, entry.time)).astimezone(dt.UTC)
        at = at if at <= now else now.replace(second=0, microsecond=0)
        if (permit.pk, at) not in known:
            admission = Admission(
                permit=permit, beach=beach, admitted_at=at, offline=True, made_by=staff, created_at=now
            )
            known[permit.pk, at] = _record(admission, _judge(permit, beach, at))
        answers.append(Answer(Verdict(known[permit.pk, at]), permit))
    return answers


def _judge(permit: Permit | None, beach: Beach, now: dt.datetime) -> Verdict:
    if permit is None:
        return Verdict.UNKNOWN
    faults = {
        Verdict.NOT_VALID: permit.status != Permit.Status.ACTIVE,
        Verdict.WRONG_BEACH: permit.slot.beach_id != beach.pk,
        Verdict.ALREADY_USED: permit.admitted_at is not None,
        Verdict.TOO_EARLY: now < permit.slot.starts_at - EARLY,
        Verdict.TOO_LATE: now >= permit.slot.ends_at,
    }
    return next((verdict for verdict, found in faults.items() if found), Verdict.VALID)


def _record(admission: Admission, verdict: Verdict = Verdict.VALID) -> Verdict:
    if verdict == Verdict.VALID:
        verdict = Verdict.ADMITTED
        admission.permit.admitted_at = admission.admitted_at
        admission.permit.save(update_fields=["admitted_at"])
    admission.verdict = verdict
    admission.save()
    return verdict
