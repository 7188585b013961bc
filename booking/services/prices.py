"""The record of a pricing run, and the posting of its prices."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.db import transaction

from booking.models import PricingArchive, PricingRun, Round, SlotPrice, TimeSlot
from booking.services.jobs import Lease
from booking.services.locks import lock_slots


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a run leaves for audit."""

    archive: bytes
    certified: bool = False
    residuals: dict[str, dict[str, float]] = field(default_factory=dict)
    engine: str = ""
    iterations: int | None = None
    seconds: float | None = None


@transaction.atomic
def start_run(
    *, lease: Lease, date: dt.date, agent_count: int, slot_count: int, wallet_cap: int, now: dt.datetime
) -> PricingRun:
    lease.renew(now=now)
    PricingRun.objects.filter(status=PricingRun.Status.RUNNING).update(
        status=PricingRun.Status.FAILED, finished_at=now, error="The process that ran it stopped."
    )
    return PricingRun.objects.create(
        date=date, started_at=now, agent_count=agent_count, slot_count=slot_count, wallet_cap=wallet_cap
    )


@transaction.atomic
def post_prices(
    *, lease: Lease, run: PricingRun, prices: Sequence[SlotPrice], evidence: Evidence, now: dt.datetime
) -> None:
    """Post all of a run's prices at once, and so release their rounds. The database refuses an uncertified run."""
    lease.renew(now=now)
    _close(run, PricingRun.Status.POSTED, evidence, now)
    SlotPrice.objects.bulk_create(prices)
    posted = {price.slot_id: price.posted_price for price in prices}
    slots = lock_slots(posted)
    for slot in slots:
        slot.price, slot.pricing_run = posted[slot.pk], run
    TimeSlot.objects.bulk_update(slots, ["price", "pricing_run"], batch_size=500)
    Round.objects.filter(pk__in={slot.round_id for slot in slots}, released_at__isnull=True).update(released_at=now)


@transaction.atomic
def fail_run(*, run: PricingRun, error: str, evidence: Evidence | None, now: dt.datetime) -> None:
    """Record why a run posted nothing."""
    run.error = error
    _close(run, PricingRun.Status.FAILED, evidence, now)


def _close(run: PricingRun, status: PricingRun.Status, evidence: Evidence | None, now: dt.datetime) -> None:
    run.status, run.finished_at = status, now
    if evidence:
        run.certified, run.residuals = evidence.certified, evidence.residuals
        run.engine, run.iterations, run.seconds = evidence.engine, evidence.iterations, evidence.seconds
        PricingArchive.objects.create(run=run, content=evidence.archive)
    run.save()
