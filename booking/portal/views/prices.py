"""What anyone may see."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from booking.models import Beach, Policy, SlotPrice, TimeSlot
from booking.portal.grid import days_on_sale
from booking.portal.visitors import resident_of
from booking.queries.rounds import next_release


@require_safe
@never_cache
def week(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    context = {
        "days": days_on_sale(resident_of(request), now),
        "policy": Policy.current(),
        "next_round": next_release(timezone.localdate(now)),
    }
    return render(request, "portal/week.html", context)


@require_safe
@never_cache
def beaches(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/beaches.html", {"beaches": Beach.objects.select_related("category")})


@require_safe
@never_cache
def beach(request: HttpRequest, beach_id: int) -> HttpResponse:
    shown = get_object_or_404(Beach, pk=beach_id)
    days = days_on_sale(resident_of(request), timezone.now(), beach=shown)
    return render(request, "portal/beach.html", {"shown": shown, "days": days})


@require_safe
@never_cache
def why(request: HttpRequest, slot_id: int) -> HttpResponse:
    priced = TimeSlot.objects.published().priced().select_related("beach")
    slot = get_object_or_404(priced, pk=slot_id)
    posted = list(SlotPrice.objects.posted().filter(slot=slot).select_related("run").order_by("run"))
    overrides = list(slot.overrides.order_by("pk"))
    history = sorted(
        [(each.run.finished_at, each.posted_price, "") for each in posted]
        + [(each.created_at, each.price, each.reason) for each in overrides]
    )
    others = priced.filter(beach=slot.beach, date__lt=slot.date, date__iso_week_day=slot.date.isoweekday())
    earlier = list(others.filter(starts_at__time=slot.start_time).order_by("-date")[:4])
    latest = posted[-1] if posted else None
    context = {
        "slot": slot,
        "latest": latest,
        "is_held_up": latest and latest.previous_price and 2 * (latest.forecast_demand or 0) < latest.places_left,
        "most_people": max(latest.interest or 0, latest.places_left, latest.forecast_demand or 0) if latest else 0,
        "override": overrides[-1] if slot.price_is_fixed else None,
        "history": history,
        "earlier": earlier,
        "highest": max([price for _, price, _ in history] + [each.opening_price or 0 for each in earlier], default=0),
        "waiting": slot.waiting_entries.waiting().count(),
    }
    return render(request, "portal/why.html", context)
