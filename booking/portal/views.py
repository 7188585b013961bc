from http import HTTPStatus

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from booking.models import Permit, Policy, Resident, TimeSlot
from booking.portal.accounts import resident_of
from booking.portal.forms import PurchaseForm
from booking.portal.grid import days_on_sale
from booking.portal.offer import make_offer
from booking.queries.rounds import next_release
from booking.services.permits import buy_permit
from booking.services.refusals import Refusal

EARLIER_PERMITS_A_PAGE = 20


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


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def slot(request: HttpRequest, slot_id: int) -> HttpResponse:
    resident = resident_of(request)
    if resident is None:
        return render(request, "portal/not_a_resident.html", status=HTTPStatus.FORBIDDEN)
    if request.method != "POST":
        return _slot_page(request, resident, slot_id)

    form = PurchaseForm(request.POST)
    if not form.is_valid():
        refused = _("Choose how many people are going.")
        return _slot_page(request, resident, slot_id, refused=refused, status=HTTPStatus.BAD_REQUEST)
    try:
        bought = buy_permit(resident=resident, slot_id=slot_id, now=timezone.now(), **form.cleaned_data)
    except Refusal as refusal:
        wanted = form.cleaned_data["party_size"]
        return _slot_page(request, resident, slot_id, wanted=wanted, refused=str(refusal), status=HTTPStatus.CONFLICT)
    messages.success(request, _("Your permit is ready."))
    return redirect("portal:permit", bought.code)


def _slot_page(
    request: HttpRequest,
    resident: Resident,
    slot_id: int,
    *,
    wanted: int | None = None,
    refused: str = "",
    status: HTTPStatus = HTTPStatus.OK,
) -> HttpResponse:
    shown = get_object_or_404(TimeSlot.objects.select_related("beach"), pk=slot_id)
    context: dict[str, object] = {"slot": shown, "refused": refused}
    try:
        context["offer"] = make_offer(resident, shown, wanted=wanted, now=timezone.now())
    except Refusal as obstacle:
        context["obstacle"] = str(obstacle)
    return render(request, "portal/slot.html", context, status=status)


@login_required
@require_safe
@never_cache
def permits(request: HttpRequest) -> HttpResponse:
    own = Permit.objects.filter(resident__user=request.user.pk).with_places()
    coming = own.coming(timezone.now()).order_by("slot__starts_at")
    earlier = Paginator(own.exclude(pk__in=coming).order_by("-slot__starts_at", "-pk"), EARLIER_PERMITS_A_PAGE)
    return render(
        request, "portal/permits.html", {"coming": coming, "earlier": earlier.get_page(request.GET.get("page"))}
    )


@login_required
@require_safe
@never_cache
def permit(request: HttpRequest, code: str) -> HttpResponse:
    shown = get_object_or_404(Permit.objects.with_places(), code=code, resident__user=request.user.pk)
    return render(request, "portal/permit.html", {"permit": shown, "is_over": shown.slot.ends_at <= timezone.now()})
