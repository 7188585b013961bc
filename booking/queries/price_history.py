"""Every price that a slot has had, and why."""

import datetime as dt
from dataclasses import dataclass

from booking.models import PriceMove, PriceOverride, PriceReason, SlotPrice, TimeSlot


@dataclass(frozen=True, kw_only=True)
class Posting:
    """From a run, a move or staff. Each has only some of the figures."""

    posted_at: dt.datetime
    price: int
    reason: str  # a `PriceReason`; empty from a forced release, or a run of release 0.1
    limit: str = ""
    clearing_price: float | None = None
    places_left: int | None = None
    forecast_demand: float | None = None
    interest: float | None = None
    previous_price: int | None = None
    sold: int | None = None
    expected: float | None = None
    staff_reason: str = ""


def price_history(slot: TimeSlot) -> list[Posting]:
    """The oldest first."""
    postings = [
        *map(_from_run, SlotPrice.objects.posted().filter(slot=slot).select_related("run").order_by("run")),
        *map(_from_move, slot.moves.select_related("review").defer("review__standing").order_by("pk")),
        *map(_from_staff, slot.overrides.order_by("pk")),
    ]
    return sorted(postings, key=lambda posting: posting.posted_at)


def _from_run(price: SlotPrice) -> Posting:
    return Posting(
        posted_at=price.run.finished_at or price.run.started_at,
        price=price.posted_price,
        reason=price.reason,
        limit=price.limit,
        clearing_price=price.equilibrium_price,
        places_left=price.places_left,
        forecast_demand=price.forecast_demand,
        interest=price.interest,
    )


def _from_move(move: PriceMove) -> Posting:
    return Posting(
        posted_at=move.review.created_at,
        price=move.price,
        reason=move.reason,
        limit=move.limit,
        clearing_price=move.clearing_price,
        places_left=move.places_left,
        previous_price=move.previous_price,
        sold=move.sold,
        expected=move.expected,
    )


def _from_staff(override: PriceOverride) -> Posting:
    return Posting(
        posted_at=override.created_at, price=override.price, reason=PriceReason.BY_HAND, staff_reason=override.reason
    )
