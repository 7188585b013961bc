"""What anyone may see."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from booking.models import Beach, Policy, TimeSlot
from booking.portal.grid import days_on_sale
from booking.portal.visitors import resident_of
from booking.queries.opening import next_opening
from booking.queries.price_history import price_history
from booking.queries.rounds import next_release
from booking.queries.set_asides import takes_visitors

MOST_PRICES_SHOWN = 10
FIGURES = ("interest", "forecast_demand", "sold", "expected", "places_left")


@require_safe
@never_cache
def week(request: HttpRequest) -> HttpResponse:
    now = timezone.now()
    days, next_round = days_on_sale(resident_of(request), now), next_release(timezone.localdate(now))
    context = {
        "days": days,
        "opening": None if days else next_opening(now),
        "policy": Policy.current(),
        "takes_visitors": takes_visitors,
        "next_round": next_round if next_round and next_round.slots.exists() else None,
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
    history = price_history(slot)
    others = priced.filter(beach=slot.beach, date__lt=slot.date, date__iso_week_day=slot.date.isoweekday())
    earlier = list(others.filter(starts_at__time=slot.start_time).order_by("-date")[:4])
    latest = history[-1] if history else None
    context = {
        "slot": slot,
        "latest": latest,
        "staff_reason": next((each.staff_reason for each in reversed(history) if each.staff_reason), ""),
        "most_people": latest and max(getattr(latest, figure) or 0 for figure in FIGURES),
        "history": history[-MOST_PRICES_SHOWN:],
        "is_on_sale": TimeSlot.objects.on_sale(timezone.now()).filter(pk=slot.pk).exists(),
        "first": history[0] if len(history) > MOST_PRICES_SHOWN else None,
        "follows_sales": Policy.current().prices_follow_sales,
        "earlier": earlier,
        "highest": max([each.price for each in history] + [each.opening_price or 0 for each in earlier], default=0),
        "waiting": slot.waiting_entries.waiting().count(),
    }
    return render(request, "portal/why.html", context)
