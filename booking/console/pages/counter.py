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
from booking.forms import LEAVE_HOURS, CancelForm, PartyForm, WaitForm, WishesForm
from booking.models import Permit, Resident, TimeSlot
from booking.queries.rounds import next_release
from booking.queries.wishes import as_stated, levels_on_sheet, wish_sheet
from booking.rules.places import highest_price, quote_places, room_for
from booking.rules.refunds import refund_for
from booking.rules.refusals import LONGEST_REASON, Reason, Refusal
from booking.rules.sale import permits_by_resident
from booking.rules.wallet import Wallet
from booking.services.accounts import close_account
from booking.services.adjustments import adjust_coupons
from booking.services.permits import buy_permit, cancel_permit
from booking.services.waiting import join_waiting_list, leave_waiting_list, standings
from booking.services.wishes import state_wishes
from booking.services.withdrawal import restore_household, suspend_household
from booking.wording import day_name

RECENT_ENTRIES = 10


class BookingForm(PartyForm):
    offer = forms.RegexField(r"^[0-9]{1,18}:[0-9]{1,9}$")  # the slot, and the price that was shown
    request_key = forms.CharField(required=False)


class AdjustmentForm(forms.Form):
    amount = forms.IntegerField(label=_("Coupons to add"), help_text=_("A negative number takes coupons away."))
    reason = forms.CharField(label=_("Reason"), max_length=LONGEST_REASON, help_text=_("Shown to the resident."))
    balance_seen = forms.IntegerField(widget=forms.HiddenInput)


class SuspensionForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=LONGEST_REASON, help_text=_("Shown to the resident."))


@needs("view_resident", "GET")
def counter(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident, now = _resident(resident_id), timezone.now()
    coming = resident.permits.coming(now).with_places().order_by("slot__starts_at")
    on_sale = TimeSlot.objects.published().filter(status=TimeSlot.Status.OPEN, ends_at__gt=now).select_related("beach")
    slots = list(on_sale.order_by("date", "beach__name", "starts_at"))
    ended = permits_by_resident([resident.pk], {slot.date for slot in slots})[resident.pk].ended

    def offer(slot: TimeSlot) -> tuple[TimeSlot, int, int]:
        """With this household's own price and room."""
        places = quote_places(slot, price=slot.price or 0, party_size=resident.household_size, ended=ended, now=now)
        return slot, highest_price(places), room_for(slot, ended, now)

    return page(
        request,
        "counter",
        resident.name,
        resident=resident,
        permits=[(permit, refund_for(permit, now=now)) for permit in coming],
        standings=standings(resident.waiting_entries.live(now), now=now),
        days=[(day_name(date), list(map(offer, own))) for date, own in groupby(slots, lambda slot: slot.date)],
        falls=Wallet(resident.budget).falls_to_come(),
        leave_hours=LEAVE_HOURS,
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
            leaves_at = WaitForm(request.POST).leaves_at(get_object_or_404(TimeSlot, pk=slot_id))
            entry = join_waiting_list(resident=resident, leaves_at=leaves_at, may_replace=False, now=now, **terms)
            _done(request, resident, gettext("Joined the waiting list for %(slot)s.") % {"slot": entry.slot})
        else:
            permit = buy_permit(
                resident=resident, now=now, staff=staff_of(request), request_key=asked["request_key"], **terms
            )
            if permit.status != Permit.Status.ACTIVE:
                message = gettext("This form was sent before, and its permit is no longer valid.")
                raise Refusal(Reason.REQUEST_KEY_REUSED, message)
            deed = gettext("Booked permit %(code)s: %(slot)s.") % {"code": permit, "slot": permit.slot}
            _done(request, resident, deed)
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
    shown, refused = as_stated(stated, resident), None
    if request.method == "POST":
        form, levels = WishesForm(request.POST), levels_on_sheet(request.POST)
        try:
            state_wishes(resident=resident, levels=levels, now=timezone.now(), **form.values())
        except Refusal as refusal:
            _show(request, refusal)
            shown, refused = as_stated(None, resident) | form.as_typed(), refusal
        else:
            _done(request, resident, gettext("Saved wishes: %(count)d.") % {"count": len(levels)})
            return redirect("admin:counter", resident.pk)
    sheet = wish_sheet(round_, resident, **shown) if round_ else {}
    title = gettext("Wishes of %(name)s") % {"name": resident.name}
    return page(request, "wishes", title, stated=stated, refused=refused, **sheet)


@needs("delete_resident", "GET", "POST")
def suspend(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident, form, now = _resident(resident_id), SuspensionForm(request.POST or None), timezone.now()
    if form.is_valid():
        with _refusal_shown(request):
            suspend_household(resident=resident, staff=staff_of(request), now=now, **form.cleaned_data)
            _done(request, resident, gettext("Suspended the household. %(reason)s") % form.cleaned_data)
        return redirect("admin:counter", resident.pk)
    advice = gettext(
        "It leaves its waiting lists and the draw, and gets no coupons or permits until you restore it."
        " It is told, and these permits are withdrawn and refunded in full:"
    )
    unused = resident.permits.coming(now).filter(admitted_at=None).with_places()
    lines = [f"{permit}: {permit.slot}" for permit in unused] or [gettext("None.")]
    title = gettext("Suspend %(name)s") % {"name": resident.name}
    return page(request, "form", title, form=form, advice=advice, lines=lines, submit=gettext("Suspend"))


@needs("delete_resident", "POST")
def restore(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident = _resident(resident_id)
    if restore_household(resident=resident, now=timezone.now()):
        _done(request, resident, gettext("Ended the suspension."))
    return redirect("admin:counter", resident.pk)


@needs("delete_resident", "GET", "POST")
def close(request: HttpRequest, resident_id: int) -> HttpResponse:
    resident = _resident(resident_id)
    if request.method == "POST":
        close_account(resident=resident, staff=staff_of(request), now=timezone.now())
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
        _show(request, refusal)


def _show(request: HttpRequest, refusal: Refusal) -> None:
    messages.error(request, gettext("Nothing was changed. %(cause)s") % {"cause": refusal})


def _done(request: HttpRequest, resident: Resident, deed: str) -> None:
    record_deed(request, [resident], deed)
    messages.success(request, deed)
