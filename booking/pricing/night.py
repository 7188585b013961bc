"""The night's work. Each step looks at what the database lacks, so any of them is safe to repeat."""

import datetime as dt

from django.utils import timezone

from booking.models import Job, Policy, PricingRun, TimeSlot, TimetableBlock
from booking.pricing.market import build_market
from booking.pricing.run import price_slots
from booking.services.calendar import plan_rounds, plan_slots
from booking.services.grants import grant_coupons, open_grants, residents_owed, rounds_being_granted
from booking.services.jobs import Lease, claim_job
from booking.services.locks import in_batches


def run_night(*, date: dt.date, again: bool = False) -> str | None:
    """Do the night of a local date, and say what was done. Return None if it is not this process's to do.

    With `again`, a night that has finished or failed is gone through once more, for whatever is still missing.
    """
    lease = claim_job(name=Job.Name.NIGHT, date=date, now=timezone.now(), again=again)
    if lease is None:
        return None
    try:
        outcome = _work(date, lease)
    except BaseException as error:
        lease.fail(outcome=str(error) or type(error).__name__, now=timezone.now())
        raise
    lease.finish(outcome=outcome, now=timezone.now())
    return outcome


def _work(date: dt.date, lease: Lease) -> str:
    if not TimetableBlock.objects.exists():
        return "There is nothing to do until a beach has a timetable."
    plan_rounds(date=date)
    created = plan_slots(now=timezone.now())
    granted = _grant(date, lease)
    return f"Made {granted:,} grants. Created {created:,} slots. {_price(date, lease)}"


def _grant(date: dt.date, lease: Lease) -> int:
    open_grants(date=date, now=timezone.now())
    granted = 0
    for round_ in rounds_being_granted(date):
        for batch in in_batches(residents_owed(round_)):
            lease.renew(now=timezone.now())
            granted += grant_coupons(round_=round_, resident_ids=batch, now=timezone.now())
    return granted


def _price(date: dt.date, lease: Lease) -> str:
    slots = list(TimeSlot.objects.to_price(timezone.now()).order_by("starts_at", "pk"))
    if not slots:
        return "There are no slots to price."
    posted_tonight = PricingRun.objects.filter(date=date, status=PricingRun.Status.POSTED).exists()
    if posted_tonight and all(slot.price for slot in slots):
        return "Tonight's prices were already posted."
    wallet_cap = Policy.current().wallet_cap
    market = build_market(slots, wallet_cap=wallet_cap)
    if market is None:
        return "No prices were posted, as no verified resident holds coupons."
    run = price_slots(slots=slots, market=market, wallet_cap=wallet_cap, date=date, lease=lease)
    return f"Posted {len(slots):,} prices from certified run {run.pk}."
