"""The record of a pricing run, and the posting of its prices."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from django.db import transaction

from booking.db.locks import lock_slots
from booking.models import (
    DayOutlook,
    Draw,
    PriceReason,
    PricingArchive,
    PricingRun,
    Round,
    SlotPrice,
    TasteFit,
    TimeSlot,
)
from booking.services.falls import note_prices
from booking.services.jobs import Lease

Status = PricingRun.Status


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a run leaves for audit."""

    archive: bytes
    agent_count: int = 0
    certified: bool = False
    residuals: dict[str, dict[str, float]] = field(default_factory=dict)
    engine: str = ""
    iterations: int | None = None
    seconds: float | None = None
    convergence: list[tuple[int, float]] = field(default_factory=list)
    fits: Sequence[TasteFit] = ()
    lessons: dict[str, float] = field(default_factory=dict)


@transaction.atomic
def start_run(*, lease: Lease, date: dt.date, slot_count: int, wallet_cap: int, now: dt.datetime) -> PricingRun:
    lease.renew(now=now)
    PricingRun.objects.filter(status=Status.RUNNING).update(
        status=Status.FAILED, finished_at=now, error="The process that ran it stopped."
    )
    return PricingRun.objects.create(date=date, started_at=now, slot_count=slot_count, wallet_cap=wallet_cap)


@transaction.atomic
def post_prices(
    *,
    lease: Lease,
    run: PricingRun,
    prices: Sequence[SlotPrice],
    evidence: Evidence | None,
    now: dt.datetime,
    rounds: Collection[Round] = (),
    draws: Sequence[Draw] = (),
    outlooks: Sequence[DayOutlook] = (),
) -> None:
    """Post all of a run's prices at once, and start the release of `rounds`.

    The database refuses a run whose evidence does not certify it. One with no evidence at all is a forced release.
    """
    lease.renew(now=now)
    _close(run, Status.POSTED if evidence else Status.FORCED, evidence, now)
    by_slot, slots = {price.slot_id: price for price in prices}, []
    locked = lock_slots(by_slot)
    for slot in locked:
        price = by_slot[slot.pk]
        if slot.price_is_fixed and slot.price:  # perhaps only since the run began
            price.posted_price, price.reason, price.limit = slot.price, PriceReason.BY_HAND, ""
        else:
            slot.set_price(price.posted_price, now=now)
            slot.pricing_run = run
            slots.append(slot)
    SlotPrice.objects.bulk_create(prices)
    TimeSlot.objects.bulk_update(slots, [*TimeSlot.PRICE_FIELDS, "pricing_run"], batch_size=500)
    note_prices(slots=locked, now=now)
    for outlook in outlooks:
        outlook.reviewed_at = now
    DayOutlook.objects.bulk_create(outlooks)
    release_rounds(lease=lease, rounds=rounds, draws=draws, now=now)


@transaction.atomic
def release_rounds(*, lease: Lease, rounds: Collection[Round], draws: Sequence[Draw], now: dt.datetime) -> None:
    """Open the sale of each round. One with a draw has its seed fixed instead, and opens when the draw is over."""
    lease.renew(now=now)
    Draw.objects.bulk_create(draws)
    undrawn = {round_.pk for round_ in rounds} - {draw.round_id for draw in draws}
    Round.objects.filter(pk__in=undrawn, released_at__isnull=True).update(released_at=now)


@transaction.atomic
def keep_preview(*, run: PricingRun, prices: Sequence[SlotPrice], evidence: Evidence, now: dt.datetime) -> None:
    _close(run, Status.PREVIEW, evidence, now)
    SlotPrice.objects.bulk_create(prices)


@transaction.atomic
def fail_run(*, run: PricingRun, error: str, evidence: Evidence | None, now: dt.datetime) -> None:
    """Record why a run posted nothing. If its prices were in fact committed, that record stands."""
    if PricingRun.objects.filter(pk=run.pk, status=Status.RUNNING).exists():
        run.error = error
        _close(run, Status.FAILED, evidence, now)


def _close(run: PricingRun, status: PricingRun.Status, evidence: Evidence | None, now: dt.datetime) -> None:
    run.status, run.finished_at = status, now
    if evidence:
        for name in ("agent_count", "certified", "residuals", "engine", "iterations", "seconds", "convergence"):
            setattr(run, name, getattr(evidence, name))
        run.lessons = evidence.lessons
        PricingArchive.objects.create(run=run, content=evidence.archive)
        TasteFit.objects.bulk_create(evidence.fits)
    run.save()
