"""One household, as staff serve it in person. Every act is the portal's own service."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.history import record_deed
from booking.console.pages.base import needs, page, staff_of
from booking.forms import CancelForm, PartyForm, WishesForm
from booking.models import Policy, Resident, TimeSlot
from booking.queries.rounds import next_release
from booking.queries.wishes import levels_of, levels_on_sheet, wish_sheet
from booking.rules.refunds import refund_for
from booking.rules.refusals import LONGEST_REASON, Refusal
from booking.services.accounts import close_account
from booking.services.adjustments import adjust_coupons
from booking.services.permits import buy_permit, cancel_permit
from booking.services.waiting import join_waiting_list, leave_waiting_list, standings
from booking.services.wishes import state_wishes
from booking.wording import day_name

RECENT_ENTRIES = 10


class BookingForm(PartyForm):
    offer = forms.RegexField(r"^[0-9]{1,18}:[0-9]{1,9}$")  # the slot, and the price that was shown
    request_key = forms.CharField(required=False)


class AdjustmentForm(forms.Form):
    amount = forms.IntegerField(label=_("Coupons to add"), help_text=_("A negative number takes coupons away."))
    reason = forms.CharField(label=_("Reason"), max_length=LONGEST_REASON, help_text=_("Shown to the resident."))
    balance_seen = forms.IntegerField(widget=forms.HiddenInput)


@needs("view_resident", "GET")
def counter(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident, now, policy = _resident(resident_id), timezone.now(), Policy.current()
    coming = resident.permits.coming(now).with_places().order_by("slot__starts_at")
    on_sale = TimeSlot.objects.published().filter(status=TimeSlot.Status.OPEN, ends_at__gt=now).select_related("beach")
    by_day = groupby(on_sale.order_by("date", "beach__name", "starts_at"), lambda slot: slot.date)
    return page(
        request,
        "counter",
        resident.name,
        resident=resident,
        permits=[(permit, refund_for(permit, policy=policy, now=now)) for permit in coming],
        standings=standings(resident.waiting_entries.live(now), now=now),
        days=[(day_name(date), list(slots)) for date, slots in by_day],
        party_sizes=range(1, resident.household_size + 1),
        request_key=secrets.token_urlsafe(),
        entries=resident.budget.entries.select_related("permit").order_by("-pk")[:RECENT_ENTRIES],
    )


@needs("add_permit", "POST")
def book(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident, now = _resident(resident_id), timezone.now()
    with _refusal_shown(request):
        asked = BookingForm(request.POST).values()
        slot_id, price = map(int, asked["offer"].split(":"))
        terms = {"slot_id": slot_id, "party_size": asked["party_size"], "max_price": price}
        if "wait" in request.POST:
            entry = join_waiting_list(resident=resident, now=now, **terms)
            _done(request, resident, gettext("Joined the waiting list for %(slot)s.") % {"slot": entry.slot})
        else:
            permit = buy_permit(
                resident=resident, now=now, staff=staff_of(request), request_key=asked["request_key"], **terms
            )
            _done(
                request, resident, gettext("Booked permit %(code)s: %(slot)s.") % {"code": permit, "slot": permit.slot}
            )
    return redirect("admin:counter", resident.pk)


@needs("change_permit", "POST")
def cancel(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident, now, entry_id = _resident(resident_id), timezone.now(), request.POST.get("entry", "")
    with _refusal_shown(request):
        if entry_id.isdecimal():
            entry = leave_waiting_list(resident=resident, entry_id=int(entry_id[:20]), now=now)
            _done(request, resident, gettext("Left the waiting list for %(slot)s.") % {"slot": entry.slot})
        else:
            terms = {"code": request.POST.get("code", ""), **CancelForm(request.POST).values()}
            permit = cancel_permit(resident=resident, now=now, staff=staff_of(request), **terms)
            _done(request, resident, gettext("Cancelled permit %(code)s.") % {"code": permit})
    return redirect("admin:counter", resident.pk)


@needs("add_ledgerentry", "GET", "POST")
def adjust(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident = _resident(resident_id)
    form = AdjustmentForm(request.POST or None, initial={"balance_seen": resident.budget.balance})
    if form.is_valid():
        with _refusal_shown(request):
            entry = adjust_coupons(resident=resident, staff=staff_of(request), now=timezone.now(), **form.cleaned_data)
            _done(request, resident, gettext("Adjusted the coupons by %(amount)s.") % {"amount": f"{entry.amount:+}"})
            return redirect("admin:counter", resident.pk)
        form = AdjustmentForm({**request.POST.dict(), "balance_seen": _resident(resident_id).budget.balance})
    title = gettext("Adjust the coupons of %(name)s") % {"name": resident.name}
    return page(request, "form", title, form=form, submit=gettext("Adjust coupons"))


@needs("add_wishlist", "GET", "POST")
def wishes(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident, round_ = _resident(resident_id), next_release(timezone.localdate())
    stated = resident.wish_lists.filter(round=round_).first()
    levels = levels_on_sheet(request.POST) if request.POST else levels_of(stated)
    if request.method == "POST":
        with _refusal_shown(request):
            state_wishes(resident=resident, levels=levels, now=timezone.now(), **WishesForm(request.POST).values())
            _done(request, resident, gettext("Saved wishes: %(count)d.") % {"count": len(levels)})
            return redirect("admin:counter", resident.pk)
    party_size = stated.party_size if stated else resident.household_size
    sheet = wish_sheet(round_, resident, levels=levels, party_size=party_size) if round_ else {}
    return page(request, "wishes", gettext("Wishes of %(name)s") % {"name": resident.name}, **sheet)


@needs("delete_resident", "GET", "POST")
def close(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident = _resident(resident_id)
    if request.method == "POST":
        close_account(resident=resident, now=timezone.now())
        _done(request, _resident(resident_id), gettext("Closed the account."))
        return redirect("admin:counter", resident.pk)
    title = gettext("Close the account of %(name)s") % {"name": resident.name}
    advice = gettext("Its coming permits are cancelled, and its name and sign-in are erased. This cannot be undone.")
    return page(request, "form", title, advice=advice, submit=gettext("Close the account"))


def _resident(resident_id: int) -> Resident:
    return get_object_or_404(Resident.objects.select_related("budget", "group", "user"), pk=resident_id)


@contextmanager
def _refusal_shown(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        messages.error(request, gettext("Nothing was changed. %(cause)s") % {"cause": refusal})


def _done(request: HttpRequest, resident: Resident, deed: str) -> None:
    record_deed(request, [resident], deed)
    messages.success(request, deed)
