"""Wishes for the next round, and what the draw made of them."""

from http import HTTPStatus

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from booking.forms import WishesForm
from booking.models import Policy, Resident
from booking.portal.visitors import for_residents
from booking.queries.rounds import next_release
from booking.queries.wishes import last_wishes, levels_of, levels_on_sheet, wish_sheet
from booking.rules.grants import next_grant
from booking.rules.refusals import Refusal
from booking.services.wishes import state_wishes

RECENT_DRAWS = 3


@for_residents("GET", "POST")
def wishes(request: HttpRequest, resident: Resident) -> HttpResponse:
    form, refused = WishesForm(request.POST), None
    if request.method == "POST":
        try:
            saved = state_wishes(
                resident=resident, levels=levels_on_sheet(request.POST), now=timezone.now(), **form.values()
            )
        except Refusal as refusal:
            refused = refusal
        else:
            messages.success(request, _("Your wishes are saved.") if saved else _("You have no wishes in this draw."))
            return redirect("portal:wishes")

    round_ = next_release(timezone.localdate())
    earlier = resident.wish_lists.filter(round__granted_at__isnull=False).select_related("round")
    context: dict[str, object] = {"refused": refused, "earlier": earlier.order_by("-round__start_date")[:RECENT_DRAWS]}
    if round_:
        stated = resident.wish_lists.filter(round=round_).first()
        last, last_levels = last_wishes(resident, round_)
        copying = bool(last and "copy" in request.GET)
        shown, levels = (last, last_levels) if copying else (stated, levels_of(stated))
        party_size = shown.party_size if shown else resident.household_size
        if refused:  # what was typed is not lost
            levels, party_size = levels_on_sheet(request.POST), form.cleaned_data.get("party_size", party_size)
        context |= {
            **wish_sheet(round_, resident, levels=levels, party_size=party_size),
            "night_time": Policy.current().night_time,
            "balance_then": resident.budget.balance + next_grant(resident)[0],
            "stated": stated,
            "can_copy": last and not copying,
            "copying": copying,
        }
    return render(request, "portal/wishes.html", context, status=HTTPStatus.CONFLICT if refused else HTTPStatus.OK)


@for_residents("GET")
def draw(request: HttpRequest, resident: Resident, round_id: int) -> HttpResponse:
    wish_list = get_object_or_404(resident.wish_lists.select_related("round"), round__pk=round_id)
    own = list(wish_list.wishes.select_related("slot__beach", "permit").order_by("slot__starts_at"))
    context = {
        "wish_list": wish_list,
        "won": [wish for wish in own if wish.permit],
        "lost": [wish for wish in own if not wish.permit],
    }
    return render(request, "portal/draw.html", context)
