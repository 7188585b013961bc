from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from booking.console.confirming import UnconfirmedError, fingerprint, require_confirmation
from booking.console.history import record_deed
from booking.console.pages.base import page, staff_of
from booking.console.records.base import RecordAdmin, link
from booking.models import DayType, Round, TimeSlot
from booking.rules.refusals import LONGEST_REASON, Refusal
from booking.services.overrides import fix_prices, lift_overrides


class OverrideForm(forms.Form):
    price = forms.IntegerField(label=_("Coupons a person"))
    reason = forms.CharField(label=_("Reason"), max_length=LONGEST_REASON, help_text=_("Shown to residents."))


class WhenFilter(admin.SimpleListFilter):
    title = _("time")
    parameter_name = "when"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("past", _("Past"))]

    def choices(self, changelist: Any) -> Any:
        coming, *others = super().choices(changelist)
        return [{**coming, "display": _("Today and later")}, *others]

    def queryset(self, request: HttpRequest, queryset: QuerySet[TimeSlot]) -> QuerySet[TimeSlot]:
        today = timezone.localdate()
        return queryset.filter(date__lt=today) if self.value() else queryset.filter(date__gte=today)


@admin.register(TimeSlot)
class TimeSlotAdmin(RecordAdmin[TimeSlot]):
    list_display: Any = ["date", "hours", "beach", "coupons", "sold", "status"]
    list_filter = [WhenFilter, "beach", "status"]
    date_hierarchy = "date"
    ordering = ["date", "beach__name", "starts_at"]
    fields = [
        *list_display,
        *("status_reason", "places_kept", "places_claimed", "places_aside", "opening_price", "pricing_run"),
        *("permits", "waiting_list", "alter", "write"),
    ]
    field_needs = {"alter": "change_timeslot", "write": "add_message"}
    actions = ["override", "lift"]

    @admin.display(description=_("time"))
    def hours(self, slot: TimeSlot) -> str:
        return format_html('<span class="hours">{}</span>', slot.hours)

    @admin.display(description=_("price"), ordering="price")
    def coupons(self, slot: TimeSlot) -> str | int | None:
        return f"{slot.price} ({gettext('set by hand')})" if slot.price_is_fixed else slot.price

    @admin.display(description=_("places sold"), ordering="places_sold")
    def sold(self, slot: TimeSlot) -> str:
        return f"{slot.places_sold} / {slot.capacity}"

    @admin.display(description=_("permits"))
    def permits(self, slot: TimeSlot) -> str:
        return link(slot.permits.active().count(), "booking_permit_changelist", slot=slot.pk, status__exact="active")

    @admin.display(description=_("waiting list"))
    def waiting_list(self, slot: TimeSlot) -> str:
        count = slot.waiting_entries.waiting().count()
        return link(count, "booking_waitingentry_changelist", slot=slot.pk, status__exact="waiting")

    @admin.display(description=_("closure"))
    def alter(self, slot: TimeSlot) -> str:
        return link(_("Close it, or change its capacity"), "closures", **_where_and_when(slot))

    @admin.display(description=_("message"))
    def write(self, slot: TimeSlot) -> str:
        return link(_("Write to the holders"), "write", **_where_and_when(slot))

    def has_override_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("booking.add_priceoverride")

    @admin.action(description=_("Set the price by hand"), permissions=["override"])
    def override(self, request: HttpRequest, slots: QuerySet[TimeSlot]) -> HttpResponse | None:
        chosen, form = list(slots), OverrideForm(request.POST if "price" in request.POST else None)
        state = fingerprint([(slot.pk, slot.price) for slot in chosen if slot.price_is_fixed])
        if form.is_valid():
            try:
                with transaction.atomic():
                    staff, price = staff_of(request), form.cleaned_data["price"]
                    touched = fix_prices(slot_ids=_ids(chosen), staff=staff, now=timezone.now(), **form.cleaned_data)
                    changes = [f"{slot}: {self.coupons(slot)} → {price}" for slot in chosen if slot.price != price]
                    require_confirmation(request, touched=touched, state=state, changes=changes)
            except UnconfirmedError as unconfirmed:
                return unconfirmed.page(request)
            except Refusal as refusal:
                form.add_error(None, str(refusal))
            else:
                record_deed(request, chosen, gettext("Set the price to %(price)s. %(reason)s") % form.cleaned_data)
                self.message_user(request, gettext("Prices set: %(count)d.") % {"count": len(chosen)})
                return None
        return page(
            request,
            "form",
            gettext("Set the price by hand"),
            form=form,
            advice=gettext("The night leaves these time slots alone until you hand them back."),
            subjects=chosen,
            hidden={"action": "override", "seen": request.POST.get("seen", state)},
            submit=gettext("Set the price"),
        )

    @admin.action(description=_("Hand the price back to the night"), permissions=["override"])
    def lift(self, request: HttpRequest, slots: QuerySet[TimeSlot]) -> None:
        fixed = list(slots.filter(price_is_fixed=True))
        count = lift_overrides(slot_ids=_ids(fixed))
        record_deed(request, fixed, gettext("Handed the price back to the night."))
        self.message_user(request, gettext("Prices handed back: %(count)d.") % {"count": count})


def _where_and_when(slot: TimeSlot) -> dict[str, object]:
    times = {"from_time": f"{slot.start_time:%H:%M}", "until_time": f"{slot.end_time:%H:%M}"}
    return {"beaches": slot.beach_id, "first_date": slot.date, **times}


def _ids(slots: Iterable[TimeSlot]) -> list[int]:
    return [slot.pk for slot in slots]


@admin.register(Round)
class RoundAdmin(RecordAdmin[Round]):
    list_display = ["__str__", "release_date", "granted_at", "released_at"]
    ordering = ["-start_date"]


@admin.register(DayType)
class DayTypeAdmin(RecordAdmin[DayType]):
    list_display = ["date", "category"]
    ordering = ["-date"]
