"""Wishes for the next round, and what the draw made of them."""

from dataclasses import replace
from http import HTTPStatus

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.forms import BroadWishForm, WishesForm
from booking.models import Resident
from booking.portal.visitors import for_residents
from booking.queries.draw_results import outcomes_of
from booking.queries.opening import next_opening
from booking.queries.rounds import moment_of_release, next_release
from booking.queries.wishes import as_stated, last_wishes, wish_sheet
from booking.rules.refusals import Refusal
from booking.services.wishes import state_wishes

RECENT_DRAWS = 3


@for_residents("GET", "POST")
def wishes(request: HttpRequest, resident: Resident) -> HttpResponse:
    form, refused = WishesForm(request.POST), None
    if request.method == "POST":
        try:
            saved = state_wishes(resident=resident, now=timezone.now(), **form.wishes())
        except Refusal as refusal:
            refused = refusal
        else:
            messages.success(request, _("Your wishes are saved.") if saved else _("You have no wishes in this draw."))
            return redirect("portal:wishes")

    round_ = next_release(timezone.localdate())
    earlier = resident.wish_lists.filter(round__granted_at__isnull=False).select_related("round")
    context: dict[str, object] = {"refused": refused, "earlier": earlier.order_by("-round__start_date")[:RECENT_DRAWS]}
    if round_ and resident.standing not in (Resident.Standing.DECLINED, Resident.Standing.WITHOUT_COUPONS):
        stated = resident.wish_lists.filter(round=round_).first()
        last, last_levels = last_wishes(resident, round_)
        copying = bool(last and "copy" in request.GET)
        shown = as_stated(last if copying else stated, resident)
        if last and copying:
            later = round_.start_date - last.round.start_date
            shown |= {"levels": last_levels, "only_one_of": [date + later for date in shown["only_one_of"]]}
        shown["broad"] = replace(BroadWishForm(request.GET).wish(), is_one_visit=True)  # from a beach's page
        if refused:  # what was typed is not lost
            shown = as_stated(None, resident) | form.as_typed()
        context |= {
            **wish_sheet(round_, resident, **shown),
            "draw_moment": moment_of_release(round_, now=timezone.now()),
            "stated": stated,
            "can_copy": last and not copying and not (stated and stated.repeats),
            "copying": copying,
        }
    if not context.get("days"):
        context["opening"] = next_opening(timezone.now())
    return render(request, "portal/wishes.html", context, status=HTTPStatus.CONFLICT if refused else HTTPStatus.OK)


@for_residents("GET")
def draw(request: HttpRequest, resident: Resident, round_id: int) -> HttpResponse:
    wish_list = get_object_or_404(resident.wish_lists.select_related("round"), round__pk=round_id)
    outcomes = outcomes_of(wish_list)
    context = {
        "wish_list": wish_list,
        "won": [each for each in outcomes if each.permit],
        "lost": [each for each in outcomes if not each.permit],
        "had_no_chance": any(each.chance == 0 for each in outcomes),
    }
    return render(request, "portal/draw.html", context)
