"""A resident's own permits."""

from contextlib import suppress
from http import HTTPStatus

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from booking.documents.permit import calendar_file, slot_link
from booking.forms import CancelForm, ChangeForm
from booking.models import LedgerEntry, Permit, Resident, TimeSlot
from booking.portal.grid import days_on_sale
from booking.portal.views.buying import to_permit
from booking.portal.visitors import for_residents
from booking.queries.offer import offer_to_change
from booking.queries.rounds import grant_comes_by
from booking.rules.refunds import (
    Refund,
    check_changeable,
    check_is_from_the_market,
    free_until,
    quote_cancellation,
    refund_for,
)
from booking.rules.refusals import Refusal
from booking.rules.sale import largest_party
from booking.rules.wallet import Wallet
from booking.services.permits import cancel_permit, change_permit
from booking.services.waiting import standings

EARLIER_PERMITS_A_PAGE = 20


@for_residents("GET")
def permits(request: HttpRequest, resident: Resident) -> HttpResponse:
    own, now = resident.permits.with_places(), timezone.now()
    coming = own.coming(now).order_by("slot__starts_at")
    earlier = Paginator(own.exclude(pk__in=coming).order_by("-slot__starts_at", "-pk"), EARLIER_PERMITS_A_PAGE)
    context = {
        "coming": coming,
        "standings": standings(resident.waiting_entries.live(now).order_by("slot__starts_at"), now=now),
        "page": earlier.get_page(request.GET.get("page")),
    }
    return render(request, "portal/permits.html", context)


@for_residents("GET")
def permit(request: HttpRequest, resident: Resident, code: str) -> HttpResponse:
    shown, now = _own(resident, code), timezone.now()
    entries = {entry.kind: entry for entry in shown.entries.all()}
    context: dict[str, object] = {
        "permit": shown,
        "refund": entries.get(LedgerEntry.Kind.REFUND),
        "fall": entries.get(LedgerEntry.Kind.FALL),
    }
    if shown.fall_is_due:
        withheld = Wallet(resident.budget).withheld(shown.fall, shown)
        context["fall"] = Refund(shown.fall - withheld, withheld)
    if shown.status == Permit.Status.ACTIVE and now < shown.slot.ends_at:
        context["slot_link"] = slot_link(shown)
        context["is_valid"] = True
    with suppress(Refusal):
        context |= _terms_of_leaving(shown)
    return render(request, "portal/permit.html", context)


@for_residents("GET")
def calendar(_request: HttpRequest, resident: Resident, code: str) -> HttpResponse:
    shown = _own(resident, code)
    headers = {"Content-Disposition": content_disposition_header(True, f"permit-{shown}.ics")}
    return HttpResponse(calendar_file(shown), content_type="text/calendar; charset=utf-8", headers=headers)


@for_residents("GET", "POST")
def cancel(request: HttpRequest, resident: Resident, code: str) -> HttpResponse:
    shown, refused = _own(resident, code), None
    if request.method == "POST":
        try:
            cancel_permit(resident=resident, code=code, now=timezone.now(), **CancelForm(request.POST).values())
        except Refusal as refusal:
            refused = refusal
        else:
            messages.success(request, _("Your permit is cancelled."))
            return redirect("portal:permit", shown.code)
    try:
        context = {"permit": shown, "refused": refused, **_terms_of_leaving(shown)}
    except Refusal as obstacle:
        return _back_to(shown, request, obstacle)
    return render(request, "portal/cancel.html", context, status=HTTPStatus.CONFLICT if refused else HTTPStatus.OK)


@for_residents("GET")
def choose_change(request: HttpRequest, resident: Resident, code: str) -> HttpResponse:
    shown, now = _own(resident, code), timezone.now()
    try:
        check_changeable(shown, now=now)
        check_is_from_the_market(shown)
    except Refusal as obstacle:
        return _back_to(shown, request, obstacle)
    days = days_on_sale(resident, now, credit=refund_for(shown, now=now))
    return render(
        request,
        "portal/choose_change.html",
        {"changing": shown, "days": days, "largest_party": largest_party(resident)},
    )


@for_residents("GET", "POST")
def change(request: HttpRequest, resident: Resident, code: str, slot_id: int) -> HttpResponse:
    old, now = _own(resident, code), timezone.now()
    slot = get_object_or_404(TimeSlot.objects.select_related("beach", "round"), pk=slot_id)
    context: dict[str, object] = {"permit": old, "slot": slot}
    if request.method == "POST":
        try:
            new = change_permit(
                resident=resident, code=code, slot_id=slot_id, now=now, **ChangeForm(request.POST).values()
            )
        except Refusal as refusal:
            context["refused"] = refusal
        else:
            if new.slot_id == old.slot_id:
                return to_permit(
                    request, new, _("Your permit is changed. Copies of it still work, for the new number.")
                )
            return to_permit(request, new, _("Your permit is changed. Use this new code."))
    try:
        context["offer"] = offer_to_change(old, slot, now=now)
    except Refusal as obstacle:
        context["obstacle"] = obstacle
    status = HTTPStatus.CONFLICT if "refused" in context else HTTPStatus.OK
    return render(request, "portal/change.html", context, status=status)


def _own(resident: Resident, code: str) -> Permit:
    return get_object_or_404(resident.permits.with_places(), code=Permit.normalise_code(code))


def _terms_of_leaving(permit: Permit) -> dict[str, object]:
    now = timezone.now()
    check_changeable(permit, now=now)
    refund, deadline = quote_cancellation(permit, now=now), free_until(permit)
    return {
        "changeable": True,
        "would_refund": refund.amount,
        "withheld": refund.withheld,
        "grant_comes_first": not permit.has_old_terms and grant_comes_by(permit.slot.date, today=timezone.localdate()),
        "balance_after": max(permit.resident.budget.net + refund.amount, 0),
        "deadline": deadline if now <= deadline and not permit.is_free else None,
    }


def _back_to(permit: Permit, request: HttpRequest, obstacle: Refusal) -> HttpResponse:
    messages.warning(request, str(obstacle))
    return redirect("portal:permit", permit.code)
